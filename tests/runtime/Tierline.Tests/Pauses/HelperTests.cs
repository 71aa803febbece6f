using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Tierline.Tests.Pauses;

[Trait("Suite", "Slow")]
public sealed class HelperTests
{
    [SkippableFact]
    public async Task The_machine_code_in_the_library_is_what_its_source_builds_to()
    {
        Require.That(File.Exists("/usr/bin/clang-14") && File.Exists("/usr/bin/objcopy"), "it needs clang 14 and binutils");
        string output = Directory.CreateTempSubdirectory().FullName;

        using var build =
            Process.Start("bash", [Path.Join(Here(), "../../../../runtime/Tierline/Platform/Helper/build"), output]);
        await build.WaitForExitAsync();

        Assert.Equal(0, build.ExitCode);
        foreach (string name in (string[])["x64.bin", "arm64.bin"])
        {
            using var embedded = new BinaryReader(typeof(Tiered).Assembly.GetManifestResourceStream(name)!);
            Assert.Equal(await File.ReadAllBytesAsync(Path.Join(output, name)), embedded.ReadBytes(1 << 20));
        }

        Directory.Delete(output, recursive: true);

        static string Here([CallerFilePath] string path = "") => Path.GetDirectoryName(path)!;
    }

    [SkippableTheory]
    [InlineData(Sandbox.Hang)]
    [InlineData(Sandbox.KillCaller)]
    public void When_the_helper_hangs_or_dies_with_all_threads_stopped_they_run_again_and_pauses_back_off(uint fate)
    {
        const int MoveToAddress = 3;
        using var rig = Rig.Pausing(options => options.MaxPause = TimeSpan.FromMilliseconds(300));
        TieredBuffer<byte> buffer = rig.Allocate(32).Filled();

        Sandbox.OnOwnThread(() =>
        {
            Sandbox.FilterIf(fate, Linux.Number("mremap"), argument: 3, MoveToAddress);
            Assert.Equal(0, buffer.Demote());
        });

        Assert.True(rig.Heap.GetSnapshot() is { Pauses: 2, AbandonedPauses: 2 }, rig.Heap.GetSnapshot().ToString());
        Assert.Equal((0, 0), (buffer.CountWrong(), Linux.ChildrenOf(Environment.ProcessId).Length));
        rig.RunUntil(() => buffer.Resident() == 0);
        Assert.Equal(0, buffer.CountWrong());
    }

    [SkippableFact]
    public async Task A_pause_that_is_given_up_interrupts_no_wait()
    {
        const int MoveToAddress = 3;
        using var rig = Rig.Pausing(options => options.MaxPause = TimeSpan.FromMilliseconds(300));
        TieredBuffer<byte> buffer = rig.Allocate(4).Filled();
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, default) { ReceiveTimeout = 600_000 };
        socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        string? thread = null;
        Task<long> receiving = Task.Factory.StartNew(
            () =>
            {
                thread = new FileInfo("/proc/thread-self").LinkTarget;
                return Linux.Try("recvfrom", socket.Handle);
            },
            TaskCreationOptions.LongRunning);
        Assert.True(Workers.WaitUntil(() => thread is not null
            && File.ReadAllText($"/proc/{thread}/syscall").StartsWith($"{Linux.Number("recvfrom")} ", StringComparison.Ordinal)));

        Sandbox.OnOwnThread(() =>
        {
            Sandbox.FilterIf(Sandbox.Hang, Linux.Number("mremap"), argument: 3, MoveToAddress);
            buffer.Demote();
        });
        socket.SendTo([1], socket.LocalEndPoint!);

        Assert.Equal((0, 2), (await receiving, rig.Heap.GetSnapshot().AbandonedPauses));
    }

    [SkippableFact]
    public async Task When_the_application_is_killed_in_a_pause_the_helper_goes_too()
    {
        using Process application = Scenario.Start("hang-forever");
        int helper = 0;
        Assert.True(Workers.WaitUntil(
            () => Linux.ChildrenOf(application.Id) is [int child] && helper == (helper = child)
                && Linux.Status(child) is ["S", ..]));

        application.Kill();
        await application.WaitForExitAsync();

        // Its own timer would take 42 seconds.
        Assert.True(Workers.WaitUntil(() => Linux.Status(helper) is [] or ["Z", ..], seconds: 30));
    }

    [SkippableTheory]
    [InlineData("kill-on-ptrace", "a system-call filter kills on ptrace")]
    [InlineData("refuse-ptrace", "ptrace is refused")]
    [InlineData("not-dumpable", "not dumpable")]
    public async Task Where_ptrace_is_forbidden_the_application_lives_is_told_why_and_new_buffers_use_a_file(
        string why, string told)
    {
        Report report = await Scenario.Run($"try-pause {why}");

        Assert.Contains(told, report["problem"]);
        Assert.Contains(told, report["note"]);
        Assert.Equal((0, 0, 0), (report.Number("demotedBefore"), report.Number("pauses"), report.Number("wrong")));
        Assert.Equal(8 * MiB, report.Number("demotedAfter"));
    }

    [SkippableFact]
    public async Task A_host_that_reaps_its_children_notices_no_helper()
    {
        Report report = await Scenario.Run("reap");

        report.Expect("pauses", min: 20);
        Assert.Equal((0, 0), (report.Number("noticed"), report.Number("zombies")));
    }

    [SkippableFact]
    public void A_debugger_can_attach_between_pauses_and_they_go_on_when_it_has_left()
    {
        const int Seize = 0x4206;
        using Process application = StartPausing();

        // The kernel detaches a tracer when its thread ends.
        Sandbox.OnOwnThread(() =>
        {
            int[] Threads() =>
                [.. Directory.GetDirectories($"/proc/{application.Id}/task").Select(Path.GetFileName).Select(int.Parse)];
            Assert.All(Threads(), thread => Assert.True(Workers.WaitUntil(
                () => Linux.Try("ptrace", Seize, thread) == 0 || !Threads().Contains(thread), pollMilliseconds: 1)));
            Assert.Contains("is attached", Ask(application).Problem);
        });

        long pauses = Ask(application).Pauses;
        Assert.True(Workers.WaitUntil(() => Ask(application).Pauses > pauses + 3));
        application.Kill();
    }

    [SkippableFact]
    public void A_dump_can_be_taken_between_pauses_and_holds_the_memory_that_is_on_storage()
    {
        using Process application = StartPausing();
        string dump = Path.GetTempFileName(), tool = Path.Join(RuntimeEnvironment.GetRuntimeDirectory(), "createdump");

        Assert.True(Workers.WaitUntil(() =>
        {
            using var dumper = Process.Start(
                new ProcessStartInfo(tool, ["--withheap", "--name", dump, $"{application.Id}"])
                {
                    RedirectStandardOutput = true,
                })!;
            dumper.WaitForExit();
            return dumper.ExitCode == 0;
        }));

        // Both of its buffers hold these words, far from the one granule that it keeps moving.
        byte[] words = [.. Enumerable.Range(900_000, 8).SelectMany(index => BitConverter.GetBytes(Pattern.WordAt(index)))];
        Assert.Equal(2, File.ReadAllBytes(dump).AsSpan().Count(words));
        File.Delete(dump);
        long pauses = Ask(application).Pauses;
        Assert.True(Workers.WaitUntil(() => Ask(application).Pauses > pauses));
        application.Kill();
    }

    [SkippableFact]
    public unsafe void Memory_on_storage_is_marked_for_the_kernels_own_core_dumps()
    {
        using var rig = Rig.Pausing();
        TieredBuffer<byte> buffer = rig.Allocate(32).Filled();

        buffer.Demote();

        // The kernel dumps a private mapping that has had a page of its own, and keeps such mappings apart.
        Assert.Equal(2, Tierline.Platform.MemoryMaps.Read(new())!.Overlapping(new((long)buffer.Pointer, buffer.Length)).Count());
    }

    private static Process StartPausing()
    {
        Process application = Scenario.Start("pause-forever");
        Assert.StartsWith("user=", application.StandardOutput.ReadLine());
        Require.That(application.StandardOutput.ReadLine() == $"demoted={8 * MiB}", "no pause is possible");
        return application;
    }

    private static (long Pauses, string Problem) Ask(Process application)
    {
        application.StandardInput.WriteLine();
        string[] answer = application.StandardOutput.ReadLine()!.Split(' ', 2);
        return (long.Parse(answer[0], null), answer[1]);
    }
}
