using Tierline.Platform;
using Tierline.Testing;
using Tierline.Tool.Doctor;

namespace Tierline.Tool.Tests.Doctor;

public sealed class CheckTests
{
    [SkippableTheory]
    [InlineData("Cold", "Invalid", "MADV_COLD", "Cold memory cannot be found", "Linux 5.4")]
    [InlineData("Cold", "NotPermitted", "MADV_COLD", "Cold memory cannot be found", "Allow madvise")]
    [InlineData("OpenRead", "AccessDenied", "smaps Referenced", "Cold memory cannot be found", "Mount /proc")]
    [InlineData("ReadAt", "AccessDenied", "pagemap", "no pause", "Mount /proc")]
    [InlineData("PageOut", "Invalid", "MADV_PAGEOUT", "no storage tier", "Linux 5.4")]
    [InlineData("PopulateRead", "Invalid", "MADV_POPULATE_READ", "a call for each page", "Linux 5.14")]
    [InlineData("Collapse", "Invalid", "MADV_COLLAPSE", "base pages", "Linux 6.1")]
    [InlineData("Collapse", "TryAgain", "MADV_COLLAPSE", "base pages", "Free some memory")]
    [InlineData("QueryResident", "NotPermitted", "mincore", "page tables stand in", "Allow mincore")]
    [InlineData("ReserveSpace", "NotSupported", "fallocate", "no storage tier", "TIERLINE_STORAGE_DIR")]
    [InlineData("CreateNameless", "NotSupported", "O_TMPFILE", "Little", "TIERLINE_STORAGE_DIR")]
    [InlineData("CreateNameless", "ReadOnly", "O_TMPFILE", "no storage tier", "TIERLINE_STORAGE_DIR")]
    [InlineData("MovePages", "NotPermitted", "move_pages", "Nothing here", "seccomp-numa.json")]
    [InlineData("Bind", "NotPermitted", "mbind", "Nothing here", "SYS_NICE")]
    [InlineData("GetPolicy", "NotPermitted", "get_mempolicy", "Nothing of Tierline's", "seccomp")]
    [InlineData("RunHelper", "NotPermitted", "pause", "stay in DRAM", "ptrace")]
    public void A_refused_call_has_its_loss_and_remedy(string call, string error, string name, string loss, string remedy)
    {
        using var machine = new FakeMachine();
        machine.Refused[call] = Enum.Parse<Errno>(error);

        Diagnosis diagnosis = machine.Examine();

        Check check = diagnosis.Checks.Single(check => check.Name == name);
        Assert.False(check.Works);
        Assert.Contains(loss, check.Loss);
        Assert.Contains(remedy, check.Remedy);
        Assert.Matches($@"\n{name} +NO +.+\n(.+\n)? +Lost: ", DiagnosisText.Format(diagnosis).ReplaceLineEndings("\n"));
    }

    [SkippableFact]
    public void The_calls_that_the_library_needs_work_on_this_kernel()
    {
        using var machine = new FakeMachine();
        string[] optional = ["MADV_COLLAPSE", "huge pages", "move_pages", "mbind", "get_mempolicy"];

        Diagnosis diagnosis = machine.Examine();

        Assert.Equal(16, diagnosis.Checks.DistinctBy(check => check.Name).Count());
        Assert.All(diagnosis.Checks.ExceptBy(optional, check => check.Name), check => Assert.True(check.Works, check.ToString()));
        Assert.Contains("fell when", diagnosis.Checks.Single(check => check.Name == "smaps Referenced").Detail);
    }

    [SkippableFact]
    public void Huge_pages_are_judged_by_what_memory_got()
    {
        Require.Linux();
        var kernel = new Kernel(call => call == "HugePage" ? Errno.Invalid : Errno.None);

        Check check = new MemoryChecks(kernel).Run().Single(check => check.Name == "huge pages");

        Assert.True(!check.Works || SystemSettings.HugePagesAlways, check.ToString());
    }

    [SkippableFact]
    public void Tight_limits_are_pointed_out()
    {
        using var machine = new FakeMachine();
        machine.Write("proc/sys/vm/max_map_count", "4000\n");
        machine.Write("proc/meminfo", "MemTotal: 1048576 kB\nMemFree: 131072 kB\n");

        Assert.Equal(
            [(false, "4,000, of which Tierline takes 1,000 at most"), (false, "1 GiB, the machine's; 896 MiB in use")],
            LimitChecks.Run(machine.Root).Select(check => (check.Works, check.Detail)));
    }

    [SkippableFact]
    public void It_stops_at_the_next_call_when_it_is_interrupted()
    {
        using var machine = new FakeMachine();
        using var interrupt = new CancellationTokenSource();
        List<string> calls = [];

        Assert.Throws<OperationCanceledException>(() => Examination.Run(new Machine(true, machine.Root, machine.Variables, call =>
        {
            calls.Add(call);
            if (call == "Cold")
            {
                interrupt.Cancel();
            }

            return Errno.None;
        }), interrupt.Token));

        Assert.Equal(["Cold", "Unmap"], calls[^2..]);
    }
}
