namespace Tierline.Collector.Tests;

public sealed class ProfileTests : Bench
{
    [SkippableTheory]
    [InlineData("blocking")]
    [InlineData("background")]
    [InlineData("server")]
    [InlineData("compact")]
    public void Each_method_is_named_with_its_cold_bytes_and_a_dead_array_has_none(string gc)
    {
        static bool AreRight(Profile profile, long dying) => Has(profile, "Oblivious.Arrays.AllocateHot", 24 * MiB, 0)
            && Has(profile, "Oblivious.Arrays.AllocateCold", 80 * MiB, 80 * MiB)
            && Has(profile, "Oblivious.Arrays.AllocateReferences", 16 * MiB, 16 * MiB)
            && Has(profile, "Oblivious.Arrays.AllocateDying", dying, dying);

        Child tool = Tierline(
            ["profile", "--", .. Oblivious, "arrays", gc],
            ("DOTNET_gcServer", gc == "server" ? "1" : "0"),
            ("DOTNET_GCDynamicAdaptationMode", "0"));
        int process = tool.AwaitReady();
        Await(process, view => AreRight(view, dying: 100 * MiB));
        string before = tool.Ask("where");
        tool.Ask("die");
        tool.Ask(gc);
        Assert.True(gc != "compact" || Workers.WaitUntil(() => tool.Ask("where") != before));
        double moved = Claim.TryViewAsync(process, default).Result.DurationSeconds;
        Await(process, view => AreRight(view, dying: 0) && view.DurationSeconds > moved + (gc == "compact" ? 1 : 0));

        Outcome outcome = tool.Finish();

        Profile profile = ProfileFile.Read(ProfilePath);
        Assert.True(AreRight(profile, dying: 0), File.ReadAllText(ProfilePath));
        Assert.Equal((0, "", 0), (outcome.ExitCode, outcome.Output, profile.LostEvents));
        Assert.Matches(@"Site\n +80 MiB +80 MiB +0 B +1  Oblivious.Arrays.AllocateCold \(System.Int64, Arrays.cs:\d+\)",
            outcome.Errors);
        Assert.Equal(gc == "server" && Environment.ProcessorCount > 1, profile.Process.IsServerGc);
        Assert.Equal(["Oblivious.Arrays.AllocateReferences"], profile.Sites.Where(s => s.HoldsReferences).Select(s => s.Name));
        Assert.DoesNotContain(profile.Sites, site => site.Name.StartsWith("Tierline.", StringComparison.Ordinal));
        Assert.Equal((0, 0), (profile.Moves.DemotedBytes, profile.Sites.Sum(site => site.SlowBytes)));
        Assert.InRange(profile.Gc.Marks.Count(mark => mark.IsBackground == (gc == "background") && mark.PauseMilliseconds > 0), 2,
            2000);
        Assert.InRange(profile.Gc.GenerationBytes[3], 120 * MiB, 230 * MiB);
        Assert.Contains(profile.HeatMap, band =>
            profile.Sites[band.Site].Bytes == 0 && band.Heat.Contains("0.", StringComparison.Ordinal));
    }

    [SkippableFact]
    public void Pinned_arrays_small_ones_and_a_lists_array_belong_to_the_applications_methods()
    {
        Child tool = Tierline(["profile", "--", .. Oblivious, "arrays", "more"]);

        Await(tool.AwaitReady(), view => Has(view, ".AllocatePinned", 12 * MiB, 12 * MiB)
            && Has(view, ".AllocateSmall", 48 * MiB, 48 * MiB) && Has(view, ".Grow", 8 * MiB, 8 * MiB));

        Assert.Equal(0, tool.Finish().ExitCode);
        Assert.Equal(SiteKind.PinnedArray, ProfileFile.Read(ProfilePath).Sites.Single(site => site.Bytes / MiB == 12).Kind);
    }

    [SkippableFact]
    public void The_command_gives_way_to_the_process_which_keeps_its_priority()
    {
        static int Niceness(int process) =>
            int.Parse(File.ReadAllText($"/proc/{process}/stat").Split(") ")[^1].Split(' ')[16], null);

        Child tool = Tierline(["profile", "--", .. Oblivious, "speed", "idle", "1"]);
        int process = tool.AwaitReady(), usual = Niceness(Environment.ProcessId);

        Assert.True(Workers.WaitUntil(() => Niceness(tool.Id) == Math.Max(usual, 5)));
        Assert.Equal(usual, Niceness(process));
    }

    [SkippableFact]
    public void A_process_that_is_killed_still_has_its_profile()
    {
        Child tool = Tierline(["profile", "--", .. Oblivious, "arrays", "quiet"]);
        int process = tool.AwaitReady();
        Await(process, view => Has(view, ".AllocateCold", 80 * MiB, 80 * MiB));

        Child.Signal(process, "KILL");

        Assert.Equal(137, tool.Wait().ExitCode);
        Assert.True(Has(ProfileFile.Read(ProfilePath), ".AllocateCold", 80 * MiB, 80 * MiB));
    }
}
