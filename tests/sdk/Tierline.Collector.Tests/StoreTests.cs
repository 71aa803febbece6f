namespace Tierline.Collector.Tests;

public sealed class StoreTests : Bench
{
    [SkippableTheory]
    [InlineData("garnet", 192)]
    [InlineData("frame", 128)]
    [InlineData("arrow", 120)]
    [InlineData("sqlite", 96)]
    [InlineData("churning-blocks", 128)]
    [InlineData("pinned", 96)]
    [InlineData("malloc", 96)]
    public void Run_frees_nine_tenths_of_the_cold_memory_and_every_value_reads_back(string store, int mebibytes)
    {
        Child application = StartConfined([.. Tool, "run", "--", .. Stores, store, $"{mebibytes}"]);
        long cold = ColdBytes(application), saved = 0;

        // What is in the file and not in DRAM.
        Assert.True(
            Workers.WaitUntil(() => (saved = OtherProcess.FileBytes(application.Id) - OtherProcess.CachedBytes(application.Id))
                >= cold * 0.9),
            $"{saved} of {cold} bytes");

        Outcome outcome = application.Finish();
        Assert.Equal((0, "wrong 0\n"), (outcome.ExitCode, outcome.Output));
        const string Report = @"(?s)^note: .* nameless, unencrypted file in /.*, in pauses of at most 20 ms\.\n"
            + @"tierline: Stores \(process \d+\) saved .* MiB at most\n"
            + @"  cost [\d,]+ faults and [1-9][\d,]* pauses .*\n  left ";
        Assert.True(System.Text.RegularExpressions.Regex.Match(outcome.Errors, Report).Length > 0, outcome.Errors);
    }

    [SkippableTheory]
    [InlineData("sqlite", 96, "native memory: small blocks of malloc")]
    [InlineData("arrow", 120, "native memory: large blocks of malloc")]
    [InlineData("blocks", 96, "Stores.Blocks.Load")]
    [InlineData("pinned", 96, "small objects on the pinned heap")]
    public void A_profile_finds_the_cold_memory_and_names_it_for_what_it_is(string store, int mebibytes, string site)
    {
        Child tool = Tierline(["profile", "--", .. Stores, store, $"{mebibytes}"]);
        string[] ready = tool.ReadLine().Split(' ');
        long cold = long.Parse(ready[2], null);

        Await(int.Parse(ready[1], null), view => view.Sites is [var first, ..] && first.Name == site
            && first.ColdBytes >= cold * 0.9 && view.Sites.Sum(each => each.ColdBytes) <= cold * 1.25);
    }

    /// <summary>TIERLINE_TEST_STEPS makes it longer: there are 40 to a second at most.</summary>
    [SkippableTheory]
    [InlineData("0")]
    [InlineData("1")]
    public void No_byte_is_wrong_under_writes_compaction_realloc_and_trimming(string serverGc)
    {
        long steps = long.Parse(Environment.GetEnvironmentVariable("TIERLINE_TEST_STEPS") ?? "250", null), mostFiled = 0;
        Child application = StartConfined(
            [.. Tool, "run", "--cold-after", "200ms", "--", .. Stores, "restless", "256"], ("DOTNET_gcServer", serverGc));
        application.AwaitReady();

        Assert.True(Workers.WaitUntil(
            () => (mostFiled = Math.Max(mostFiled, OtherProcess.FileBytes(application.Id))) > 64 * MiB
                && long.Parse(application.Ask("").Split(' ')[0], null) >= steps,
            seconds: 120 + steps));

        Outcome outcome = application.Finish();
        Assert.Equal((0, "wrong 0\n"), (outcome.ExitCode, outcome.Output));
    }

    [SkippableFact]
    public void The_librarys_own_startup_hook_does_the_same_without_the_command_and_keeps_to_the_disk_limit()
    {
        Child application = StartConfined(
            [.. Stores, "malloc", "96"],
            ("DOTNET_STARTUP_HOOKS", typeof(Tiered).Assembly.Location),
            ("TIERLINE_STORAGE_LIMIT", "32MiB"));
        application.AwaitReady();
        Assert.True(Workers.WaitUntil(() => OtherProcess.FileBytes(application.Id) >= 24 * MiB));

        Child top = Tierline(["top", $"{application.Id}"]);

        Await(application.Id, view => view.Notes.Any(note => note.Contains("TIERLINE_STORAGE_LIMIT", StringComparison.Ordinal)));
        Assert.InRange(OtherProcess.FileBytes(application.Id), 24 * MiB, 33 * MiB);
        Assert.Equal(new Outcome(0, "wrong 0\n", ""), application.Finish());
        Assert.Equal(0, top.Wait().ExitCode);
    }

    [SkippableFact]
    public void When_attach_is_killed_the_program_goes_on_whole()
    {
        Child application = StartConfined([.. Stores, "arrow", "120"]);
        long cold = ColdBytes(application), before = OtherProcess.DramBytes(application.Id);
        Child tool = Tierline(["attach", $"{application.Id}"], ("TIERLINE_SLOWDOWN", "10%"));
        Assert.True(Workers.WaitUntil(() => before - OtherProcess.DramBytes(application.Id) > cold / 2));

        Child.Signal(tool.Id, "KILL");

        Assert.True(Workers.WaitUntil(() => OtherProcess.FileBytes(application.Id) == 0));
        Assert.Equal(new Outcome(0, "wrong 0\n", ""), application.Finish());
    }

    private static long ColdBytes(Child application) => long.Parse(application.ReadLine().Split(' ')[2], null);
}
