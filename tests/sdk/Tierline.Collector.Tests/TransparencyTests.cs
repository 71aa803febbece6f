namespace Tierline.Collector.Tests;

/// <summary>A program prints the same with its memory on the disk as it does by itself.</summary>
public sealed class TransparencyTests : Bench
{
    private const string Discarded = """
        pinvoke: 0 refused, 0 not zero
        syscall: 0 refused, 0 not zero
        unrounded: 0 refused, 0 not zero
        decommit: 0 refused, 0 not zero
        free: 0 refused, 0 not zero
        kept 16

        """;

    // A busy machine would give many shorter pauses up.
    private static readonly (string, string)[] Eager = [("TIERLINE_COLD_AFTER", "300ms"), ("TIERLINE_MAX_PAUSE", "200ms")];

    [SkippableTheory]
    [InlineData("realloc", "wrong 0\ngained 0\n")]
    [InlineData("scattered-discards", "refused 0, wrong 0, few mappings True\n")]
    [InlineData("waits", "recv 0, send 0, epoll_wait 0, epoll_wait without a timeout 0, sigtimedwait 0\n")]
    public void Native_code_gets_what_the_kernel_promises(string name, string expected)
    {
        Assert.Equal(expected, Output(Start([.. Bystander, name])));
        Assert.Equal(expected, Output(Run([name])));
    }

    [SkippableTheory]
    [InlineData("run")]
    [InlineData("attach")]
    [InlineData("hook")]
    public void A_discard_of_part_of_a_block_gives_zeros(string way)
    {
        (string, string)[] hook = way == "hook" ? [("DOTNET_STARTUP_HOOKS", typeof(Tiered).Assembly.Location)] : [];
        Child application =
            way == "run" ? Run(["discard"]) : StartConfined([.. Bystander, "tiered", "discard"], [.. Eager, .. hook]);
        int process = application.AwaitReady();
        _ = way == "attach" ? Tierline(["attach", $"{process}"], [.. Eager, ("TIERLINE_SLOWDOWN", "10%")]) : null;

        Assert.Equal("cold", application.ReadLine());
        Assert.Equal(Discarded, Output(application));
    }

    [SkippableFact]
    public void A_discard_gives_zeros_after_attach_has_ended()
    {
        Child application = StartConfined([.. Bystander, "tiered", "discard"]);
        Child tool = Tierline(["attach", $"{application.AwaitReady()}"], [.. Eager, ("TIERLINE_SLOWDOWN", "10%")]);
        Assert.Equal("cold", application.ReadLine());

        Child.Signal(tool.Id, "INT");
        tool.Wait();

        Assert.Equal(Discarded, Output(application));
    }

    [SkippableFact]
    public void Tiering_throws_no_exception_for_the_programs_monitoring_to_count() =>
        Assert.Equal("24\n24\n", Output(Run(["exceptions"])));

    [SkippableFact]
    public void Gaps_that_the_gc_has_reset_come_back_clean_and_are_tiered_again()
    {
        (string, string) loaded = ("DOTNET_GCHighMemPercent", "1");

        Assert.Equal(Output(Start([.. Bystander, "reset-gaps"], loaded)), Output(Run(["reset-gaps"], loaded)));
    }

    /// <summary>TIERLINE_TEST_STEPS makes it longer: 60 to a second at most. An even seed keeps blocks mapped.</summary>
    [SkippableTheory]
    [InlineData(1)]
    [InlineData(2)]
    public void Every_result_of_a_random_program_is_the_same(int seed)
    {
        int steps = int.Parse(Environment.GetEnvironmentVariable("TIERLINE_TEST_STEPS") ?? "250", null);
        string[] model = ["model", $"{seed}", $"{steps}"];
        (Child plain, Child tiered) = (Start([.. Bystander, .. model]), Run(model));

        for (int step = 0; step < steps; step++)
        {
            Assert.Equal(plain.ReadLine(), tiered.ReadLine());
        }

        Outcome outcome = tiered.Finish();
        Assert.Equal((0, Output(plain)), (outcome.ExitCode, outcome.Output));
        Assert.Matches("\non disk [1-9]", outcome.Errors);
    }

    [SkippableTheory]
    [InlineData("heap", "at-start", "heap was nearly at its limit|no memory for it")]
    [InlineData("heap", "later", "heap was nearly at its limit|no memory for it")]
    [InlineData("descriptors", "at-start", "ulimit -n")]
    [InlineData("descriptors", "later", "ulimit -n")]
    [InlineData("mappings", "at-start", "max_map_count|no memory for it")]
    [InlineData("mappings", "later", "max_map_count|no memory for it")]
    public void In_a_shortage_tiering_stops_says_why_and_takes_up_again(string what, string when, string why)
    {
        Outcome outcome = Run(["short-of", what, when], ("DOTNET_GCHeapHardLimit", what == "heap" ? "0x6000000" : "0")).Finish();

        Assert.Equal((0, "refused 0, zeros True\nkept 32\n"), (outcome.ExitCode, outcome.Output));
        Assert.Matches($"tiering stopped while .*({why})", outcome.Errors);
    }

    [SkippableTheory]
    [InlineData("at-start")]
    [InlineData("later")]
    public void A_process_that_can_start_no_thread_goes_on_and_is_tiered_afterwards(string when)
    {
        // The limit does not bind root. The other user may read the tests' files wherever they are.
        string[] user = Environment.IsPrivilegedProcess
            ? ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups", "--inh-caps=+dac_read_search",
                "--ambient-caps=+dac_read_search"]
            : [];
        Require.Storage();
        Child application = Tierline(
            ["run", "--", .. user, .. Bystander, "tiered", "short-of", "threads", when],
            [.. Eager, ("TIERLINE_SLOWDOWN", "10%")]);

        Assert.Equal("refused 0, zeros True\nkept 32\n", Output(application));
    }

    [SkippableTheory]
    [InlineData("managed", true, false, "native memory is left, because MemoryKinds")]
    [InlineData("native", false, true, "the GC's heap is left, because MemoryKinds")]
    public void Only_the_kinds_of_memory_that_are_named_move(string kinds, bool managed, bool native, string told)
    {
        Child application = Run(["pool"], ("TIERLINE_MEMORY_KINDS", kinds));

        Assert.Contains(told, AwaitOnDisk(application, managed, native));
    }

    [SkippableTheory]
    [InlineData("all", false)]
    [InlineData("all,native-unchecked", true)]
    public void Where_discards_cannot_be_seen_native_memory_stays_unless_the_user_opts_in(string kinds, bool moves)
    {
        Require.That(File.Exists("/usr/bin/cc"), "it needs a C compiler");
        File.WriteAllText(Path.Join(Folder, "own.c"), """
            #include <errno.h>
            #include <unistd.h>
            int madvise(void *start, size_t length, int advice)
            {
                if (advice > 1000) return errno = EINVAL, -1;
                return syscall(SYS_madvise, start, length, advice);
            }
            """);
        string library = Path.Join(Directory.CreateTempSubdirectory().FullName, "own.so");
        Assert.Equal("", Output(Start(["cc", "-shared", "-fPIC", "-include", "sys/syscall.h", "-o", library, "own.c"])));

        Child application = Run(["pool"], ("LD_PRELOAD", library), ("TIERLINE_MEMORY_KINDS", kinds));

        string report = AwaitOnDisk(application, managed: true, native: moves);
        Directory.Delete(Path.GetDirectoryName(library), recursive: true);
        Assert.Equal(!moves, report.Contains("cannot be seen, because another library takes those calls. If no code here"));
    }

    private static string Output(Child application)
    {
        Outcome outcome = application.Finish();
        Assert.True(outcome.ExitCode == 0, $"{outcome}");
        return outcome.Output;
    }

    // Both are equally cold. What is not to move has also had as long again.
    private static string AwaitOnDisk(Child application, bool managed, bool native)
    {
        application.AwaitReady();
        int[] OnDisk() => Array.ConvertAll(application.Ask("").Split(' '), int.Parse);
        var clock = System.Diagnostics.Stopwatch.StartNew();
        Assert.True(Workers.WaitUntil(
            () => OnDisk() is var mebibytes && (!managed || mebibytes[0] >= 20) && (!native || mebibytes[1] >= 20)));
        Thread.Sleep(managed && native ? TimeSpan.Zero : clock.Elapsed);

        Assert.Equal([managed, native], OnDisk().Select(mebibytes => mebibytes > 0));
        Outcome outcome = application.Finish();
        Assert.Equal((0, "wrong 0\n"), (outcome.ExitCode, outcome.Output));
        return outcome.Errors;
    }

    private Child Run(string[] arguments, params (string, string)[] variables) =>
        StartConfined([.. Tool, "run", "--", .. Bystander, "tiered", .. arguments], [.. Eager, .. variables]);
}
