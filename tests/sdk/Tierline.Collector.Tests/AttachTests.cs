namespace Tierline.Collector.Tests;

public sealed class AttachTests : Bench
{
    [SkippableFact]
    public void Earlier_arrays_are_covered_by_heap_or_by_type_and_the_process_is_left_as_it_was()
    {
        Child application = Start([.. Oblivious, "arrays", "check"]);
        int process = application.AwaitReady();

        Child tool = Tierline(["profile", "--pid", $"{process}", "--json"]);
        Await(process, view => Has(view, "", 220 * MiB, 196 * MiB));
        Assert.NotEqual(0, MarkedMappings(process));
        Assert.Matches("^error: another tierline command is watching process", Tierline(["profile", "-p", $"{process}"]).Wait()
            .Errors);
        Child.Signal(tool.Id, "INT");
        Outcome outcome = tool.Wait();

        Assert.Equal((0, File.ReadAllText(ProfilePath), 0), (outcome.ExitCode, outcome.Output, MarkedMappings(process)));
        Assert.All(ProfileFile.Read(ProfilePath).Sites, site => Assert.True(site.Kind is SiteKind.Region or SiteKind.Native));
        Assert.Equal(
            [("arrays on the large-object heap", false, 204), ("arrays on the large-object heap", true, 16)],
            ProfileFile.Read(ProfilePath).Sites.Where(site => site is { Kind: SiteKind.Region, Bytes: > MiB })
                .Select(site => (site.Name, site.HoldsReferences, site.Bytes / MiB)));

        tool = Tierline(["profile", "--pid", $"{process}", "--types"]);
        application.Ask("die");
        Await(process, view => Has(view, "System.Int64[] on the large-object heap", 104 * MiB, 80 * MiB)
            && Has(view, "System.Object[] on the large-object heap", 16 * MiB, 16 * MiB) && Has(view, "", 120 * MiB, 96 * MiB));

        // A scan of all loaded types, as containers for dependency injection make, must not trip over the agent.
        Assert.StartsWith("types ", application.Ask("types"), StringComparison.Ordinal);
        Assert.Equal(new Outcome(0, "", ""), application.Finish());
        Assert.Equal(0, tool.Wait().ExitCode);
    }

    [SkippableFact]
    public void A_command_that_is_killed_leaves_no_mark_and_no_thread()
    {
        Child application = Start([.. Oblivious, "arrays", "quiet", "check"]);
        int process = application.AwaitReady();
        Child tool = Tierline(["profile", "--pid", $"{process}"]);
        Await(process, view => view.Sites.Any(site => site.ColdBytes > 0));
        Assert.Contains("Tierline agent", Threads(process));

        Child.Signal(tool.Id, "KILL");

        Assert.True(Workers.WaitUntil(() => MarkedMappings(process) == 0
            && !Threads(process).Any(name => name.Contains("Tierline"))));
        Assert.Equal(new Outcome(0, "", ""), application.Finish());
    }

    [SkippableFact]
    public void An_application_with_its_own_tierline_keeps_it_and_each_array_is_counted_once()
    {
        Child application = Start(Aware);
        int process = application.AwaitReady();
        Child tool = Tierline(["profile", "--pid", $"{process}"]);

        Await(process, view => Has(view, "", 72 * MiB, 72 * MiB) && view.Moves.DemotedBytes > 0
            && view.Sites.Where(site => site.Kind == SiteKind.Buffer).Sum(site => site.Bytes) == 56 * MiB);

        Assert.Equal("buffers=2 meters=1 sources=1 copies=2", application.Ask(""));
        Assert.Equal((0, 0), (application.Finish().ExitCode, tool.Wait().ExitCode));
    }

    [SkippableFact]
    public void Lost_events_are_reported_and_the_arrays_are_still_found()
    {
        Child tool = Tierline(["profile", "--buffer", "1", "--", .. Oblivious, "speed", "allocate", "16"]);
        int process = tool.AwaitReady();
        long Done() => long.Parse(tool.Ask("").Split(' ')[0], null);

        Child.Signal(tool.Id, "STOP");
        long stoppedAt = Done();
        Assert.True(Workers.WaitUntil(() => Done() > stoppedAt + 4000));
        Child.Signal(tool.Id, "CONT");

        Await(process, view => view.LostEvents > 0 && view.Sites.Sum(site => site.ColdBytes) >= 31 * MiB);
        Assert.Matches(@"note: The runtime dropped [\d,]+ events", tool.Finish().Errors);
    }

    private static int MarkedMappings(int process) => File.ReadLines($"/proc/{process}/smaps")
        .Count(line => line.StartsWith("VmFlags:", StringComparison.Ordinal) && line.Contains(" rr", StringComparison.Ordinal));

    private static List<string> Threads(int process)
    {
        try
        {
            return [.. Directory.GetDirectories($"/proc/{process}/task").Select(task => File.ReadAllText($"{task}/comm").Trim())];
        }
        catch (IOException)
        {
            return ["Tierline thread that has just ended"];
        }
    }
}
