using Tierline.Collector.Profiles;
using Tierline.Tool.Report;

namespace Tierline.Tool.Live;

/// <summary>A profile as text. Names come last in a row and are never cut, so that they can be searched for.</summary>
internal static class Summary
{
    private const int MostSites = 20, MostTypes = 6, MostNamesOfAStep = 3, LinesAroundSites = 13;
    private const string Bars = " ▁▂▃▄▅▆▇█";

    public static string Of(Profile profile) => Lines(
    [
        Heading(profile),
        .. Sites(profile, MostSites),
        .. Types(profile),
        Saving(profile),
        .. profile.Prediction is { } prediction
            ? PredictionText.Details(prediction).Select(each => $"  {each.Label}: {each.Text}")
            : [],
        .. Steps(profile),
        .. profile.Moves is { DemotedBytes: > 0 } ? [Moves(profile), .. Cost(profile)] : (string[])[],
        Collections(profile),
        .. profile.Notes.Select(note => $"note: {note}"),
    ]);

    public static string Live(Profile profile, int rows) => Lines(
    [
        Heading(profile),
        $"Tiers: {Tiers(profile)}",
        $"Heat:  cold [{Histogram(profile.HeatHistogram)}] hot",
        Moves(profile),
        .. Cost(profile),
        Collections(profile),
        .. Sites(profile, Math.Max(1, rows - LinesAroundSites - Cost(profile).Length)),
        Saving(profile),
        .. profile.Notes.Select(note => $"note: {note}"),
    ]);

    private static string Lines(string[] lines) => string.Concat(lines.Select(line => $"{Terminal.Printable(line)}\n"));

    private static string Size(long bytes) => ByteSize.Format(bytes);

    private static string Heading(Profile profile) =>
        $"{profile.Process?.Name} (process {profile.Process?.Id}), observed for {profile.DurationSeconds:0.#} s; "
        + $"memory is cold after {profile.ColdAfterSeconds:0.###} s";

    private static IEnumerable<string> Sites(Profile profile, int most)
    {
        static string Row(string cold, string alive, string slow, string count, string site) =>
            $"{cold,11} {alive,11} {slow,11} {count,7}  {site}";

        yield return "";
        yield return profile.Sites.Count > 0
            ? Row("Cold", "Alive", "Moved", "Count", "Site")
            : "No object of 85,000 bytes or more was seen, and no native memory to speak of.";
        foreach (Site site in profile.Sites.Take(most))
        {
            string?[] details =
            [
                site.ElementType,
                site.Line is > 0 ? $"{site.File}:{site.Line}" : null,
                site.Kind switch { SiteKind.PinnedArray => "pinned", SiteKind.Buffer => "tiered", _ => null },
                site.HoldsReferences ? "references" : null,
            ];
            string name = site.Kind != SiteKind.Type && details.OfType<string>().ToArray() is [_, ..] known
                ? $"{site.Name} ({string.Join(", ", known)})"
                : site.Name;
            yield return Row(Size(site.ColdBytes), Size(site.Bytes), Size(site.SlowBytes), $"{site.Count:N0}", name);
        }

        if (profile.Sites.Skip(most).ToArray() is [_, ..] rest)
        {
            string Sum(Func<Site, long> bytes) => Size(rest.Sum(bytes));
            string name = $"{rest.Length:N0} more sites";
            yield return Row(Sum(site => site.ColdBytes), Sum(site => site.Bytes), Sum(site => site.SlowBytes), "", name);
        }

        yield return "";
    }

    private static IEnumerable<string> Types(Profile profile)
    {
        static string Row(string cold, string mixed, string type) => $"{cold,11} {mixed,11}  {type}";

        return TypeTable.Largest(profile, MostTypes) is not [_, ..] types ? [] :
        [
            Row("Cold", "Keeps hot", "Type of small object, from a sample of generation 2"),
            .. types.Select(type => Row(Figures.Size(type.ColdBytes), Figures.Size(type.MixedBytes), type.Name)),
            .. TypeTable.HasMuchMixed(types) ? [TypeTable.OnMixedPages] : (string[])[],
            "",
        ];
    }

    private static IEnumerable<string> Steps(Profile profile)
    {
        foreach (IGrouping<NextStep, Site> sites in profile.Sites.GroupBy(site => NextStep.Of(site, profile))
            .Where(sites => sites.Key.Effort != Effort.None))
        {
            string[] names = [.. sites.Select(site => site.Name).Distinct()];
            yield return sites.Key.Sentence;
            yield return $"  for {string.Join("; ", names.Take(MostNamesOfAStep))}"
                + (names.Length > MostNamesOfAStep ? $"; and {names.Length - MostNamesOfAStep:N0} more" : "");
        }
    }

    private static string Saving(Profile profile) => profile.Observations is [.., var last]
        ? $"{Size(last.ColdBytes)} of the resident set of {Size(last.ResidentBytes)} is cold"
            + (profile.Prediction is { } prediction ? $"; {PredictionText.Saving(prediction)}." : ".")
        : "The process ended before the first observation.";

    private static string Tiers(Profile profile) => profile.Tiers.Count > 0
        ? string.Join(", ", profile.Tiers.Select(tier => $"{tier.Name} {Size(tier.Bytes)}"))
            + (profile.SplitBytes is { } split ? $"; {Size(split)} is split into hot and cold pages" : "")
        : "nothing is watched";

    private static string Moves(Profile profile) => profile.Moves is { } moves
        ? $"Moves: {Size(moves.DemotedBytes)} down in {moves.Demotions:N0}, {Size(moves.PromotedBytes)} up in "
            + $"{moves.Promotions:N0}, {moves.Failed:N0} failed"
            + (profile.Pauses is { } pauses
                ? $"; {pauses.Count:N0} pauses, {pauses.Milliseconds:N1} ms in all, longest {pauses.LongestMilliseconds:N1} ms"
                : "")
        : "Moves: none";

    private static string[] Cost(Profile profile) => profile.Slowdown is { } spent
        ? [
            $"Cost:  {100 * spent.Share:0.00}% of {spent.Elapsed.TotalSeconds:N0} s: "
                + $"faults {spent.Faults.TotalMilliseconds:N0} ms, pauses {spent.Pauses.TotalMilliseconds:N0} ms, "
                + $"marking {spent.Marking.TotalMilliseconds:N0} ms, sampling {spent.Sampling.TotalMilliseconds:N0} ms",
        ]
        : [];

    private static string Collections(Profile profile) => profile.Gc is { Counts: [var young, var middle, var full] } gc
        && young + middle + full > 0
        ? $"GC:    {young:N0} gen0, {middle:N0} gen1, {full:N0} gen2; paused {gc.PauseMilliseconds:N0} ms, "
            + $"longest {gc.LongestPauseMilliseconds:N1} ms"
            + (gc.GenerationBytes is [var a, var b, var c, var large, var pinned]
                ? $"; small {Size(a + b + c)}, large {Size(large)}, pinned {Size(pinned)}"
                : "")
        : "GC:    no collection";

    private static string Histogram(IReadOnlyList<long> bytes) => string.Concat(bytes.Select(level =>
        new string(Bars[(int)Math.Ceiling((Bars.Length - 1.0) * level / Math.Max(1, bytes.Max()))], 2)));
}
