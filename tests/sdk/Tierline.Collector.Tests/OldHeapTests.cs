namespace Tierline.Collector.Tests;

/// <summary>Small objects of generation 2 and arrays of references, in a program under <c>tierline run</c>.</summary>
public sealed class OldHeapTests : Bench
{
    private const long Records = 96 * MiB, Held = Records + (16 * MiB);

    // A quarter of what it holds, beside the runtime and Tierline.
    private const long Goal = (Held / 4) + (16 * MiB);

    [SkippableTheory]
    [InlineData("gcServer=0", "blocking background compacting")]
    [InlineData("gcServer=0 gcConcurrent=0", "aggressive")]
    [InlineData("gcServer=1 GCDynamicAdaptationMode=1", "background blocking")]
    [InlineData("gcServer=1 GCDynamicAdaptationMode=0 GCHeapHardLimit=20000000", "blocking")]
    public void The_heap_leaves_is_read_in_bulk_for_a_collection_and_leaves_again_unwritten(string settings, string collections)
    {
        Child application = Run(["old-heap", $"{Records / MiB}"], settings);
        int id = application.AwaitReady();
        AwaitGoal(id);

        foreach (string kind in collections.Split(' '))
        {
            (long faults, long written) = (OtherProcess.MajorFaults(id), OtherProcess.WrittenBytes(id));
            application.Ask($"collect {kind}");
            Assert.InRange(OtherProcess.MajorFaults(id) - faults, 1, Held / Environment.SystemPageSize / 4);
            AwaitGoal(id);

            // Some was still on its way out, and compaction does change pages.
            Assert.InRange(OtherProcess.WrittenBytes(id) - written, 0, kind is "blocking" or "background" ? Held / 3 : 2 * Held);
        }

        Finish(application);
    }

    [SkippableFact]
    public void The_pages_of_scattered_hot_objects_stay_through_a_collection_and_are_reported_as_mixed()
    {
        Child application = Run(["old-heap", $"{Records / MiB}"]);
        int id = application.AwaitReady();
        AwaitGoal(id);
        application.Ask("collect blocking");
        long faults = OtherProcess.MajorFaults(id);

        AwaitGoal(id);
        Thread.Sleep(200);

        // About 600 pages are hot, and each is read 50 times a second.
        Assert.InRange(OtherProcess.MajorFaults(id) - faults, 0, 300);
        Child.Signal(id, "TERM");
        Assert.Matches(@"left [1-9](\.\d+)? MiB: mixed: ", application.Wait().Errors);
    }

    [SkippableFact]
    public void Under_constant_collections_the_heap_stays_and_it_leaves_when_they_let_up()
    {
        Child application = Run(["old-heap", $"{Records / MiB}"]), other = Run(["old-heap", $"{Records / MiB}"]);
        int id = application.AwaitReady();
        other.AwaitReady();
        Array.ForEach([application, other], each => each.Ask("often"));

        Assert.True(Workers.WaitUntil(() => int.Parse(application.Ask(""), null) > 25 && int.Parse(other.Ask(""), null) > 25));

        Assert.Matches("small objects of generation 2, because full collections come every .* would help", Finish(other));
        Assert.InRange(OtherProcess.DramBytes(id), Held, long.MaxValue);
        application.Ask("seldom");
        AwaitGoal(id);
        Finish(application);
    }

    [SkippableFact]
    public void With_segments_the_heap_is_left_alone_and_the_report_says_so()
    {
        Child application = Run(["old-heap", $"{Records / MiB}"], "GCName=libclrgc.so");
        int id = application.AwaitReady();
        Tierline(["top", $"{id}"]);
        Await(id, view => view.Sites.Any(site => site is { HoldsReferences: true, ColdBytes: > 15 * MiB, SlowBytes: 0 }));

        Assert.InRange(OtherProcess.FileBytes(id), 0, 4 * MiB);
        Assert.Matches("small objects of generation 2, because this GC has segments", Finish(application));
    }

    [SkippableTheory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_heap_with_gaps_leaves_and_is_compacted_only_on_request(bool compacts)
    {
        Child application = Run(["old-heap", "48", "gaps"], "gcServer=0", ("TIERLINE_COMPACT_HEAP", $"{compacts}"));
        int id = application.AwaitReady();

        Assert.True(Workers.WaitUntil(() => !compacts || int.Parse(application.Ask("gaps"), null) < 8));
        AwaitGoal(id);

        Assert.Equal(compacts, int.Parse(application.Ask("gaps"), null) < 32);
        Finish(application);
    }

    [SkippableFact]
    public void When_attach_ends_the_heap_is_read_back_so_that_the_next_collection_need_not_wait()
    {
        Child application = StartConfined([.. Bystander, "old-heap", $"{Records / MiB}"]);
        int id = application.AwaitReady();
        Child tool = Tierline(["attach", $"{id}"], ("TIERLINE_SLOWDOWN", "50%"), ("TIERLINE_MAX_PAUSE", "200ms"));
        AwaitGoal(id);

        Child.Signal(tool.Id, "INT");

        Assert.Contains("small objects of generation 2", tool.Wait().Output);
        Assert.True(Workers.WaitUntil(() => OtherProcess.FileBytes(id) == 0));
        long faults = OtherProcess.MajorFaults(id);
        application.Ask("collect blocking");
        Assert.InRange(OtherProcess.MajorFaults(id) - faults, 0, 500);
        Finish(application);
    }

    /// <summary>TIERLINE_TEST_STEPS makes it longer. An even seed has gaps in its heap.</summary>
    /// <remarks>Verification reads all of the heap at every collection, so a large young generation keeps those apart.</remarks>
    [SkippableTheory]
    [InlineData(1, "gcServer=0 HeapVerify=1 GCgen0size=20000000")]
    [InlineData(2, "gcServer=1")]
    public void Every_result_of_a_random_program_of_small_objects_is_the_same(int seed, string settings)
    {
        int steps = int.Parse(Environment.GetEnvironmentVariable("TIERLINE_TEST_STEPS") ?? "120", null);
        string[] model = ["heap-model", $"{seed}", $"{steps}"];
        (Child plain, Child tiered) = (Start([.. Bystander, .. model]), Run(["tiered", .. model], settings));

        for (int step = 0; step < steps; step++)
        {
            Assert.Equal(plain.ReadLine(), tiered.ReadLine());
        }

        Outcome outcome = tiered.Finish();
        Assert.Equal((0, plain.Finish().Output), (outcome.ExitCode, outcome.Output));
        Assert.StartsWith("wrong 0 ", outcome.Output);
        Assert.Contains($"on disk {steps / 40}", outcome.Errors);
    }

    [SkippableFact]
    public void The_shop_samples_dram_falls()
    {
        Child shop = StartConfined([.. Tool, "run", "--", .. Program("samples/Shop"), "--products", "150000", "--seconds", "0"]);
        long ReadMebibytes() => long.Parse(shop.ReadLine().Split(' ', StringSplitOptions.RemoveEmptyEntries)[2], null);
        Assert.StartsWith("150,000 products at http://127.0.0.1:", shop.ReadLine());

        long first = ReadMebibytes();
        Assert.True(Workers.WaitUntil(() => ReadMebibytes() < first - 70));

        Child.Signal(shop.Id, "TERM");
        Assert.Matches(@"tierline: Shop .* saved \d+", shop.Wait().Errors);
    }

    private static void AwaitGoal(int process) => Assert.True(
        Workers.WaitUntil(() => OtherProcess.DramBytes(process) <= Goal, pollMilliseconds: 200),
        $"{OtherProcess.DramBytes(process) / MiB} MiB are in DRAM");

    private static string Finish(Child application)
    {
        Outcome outcome = application.Finish();
        Assert.Equal((0, "wrong 0\n"), (outcome.ExitCode, outcome.Output));
        return outcome.Errors;
    }

    private Child Run(string[] arguments, string settings = "gcServer=0", params (string, string)[] variables) => StartConfined(
        [.. Tool, "run", "--cold-after", "500ms", "--max-pause", "200ms", "--", .. Bystander, .. arguments],
        [
            ("TIERLINE_SLOWDOWN", "50%"), .. variables,
            .. settings.Split(' ').Select(each => each.Split('=')).Select(pair => ($"DOTNET_{pair[0]}", pair[1])),
        ]);
}
