namespace Tierline.Collector.Profiles;

/// <summary>What must hold between the parts of a profile, so that nothing that draws one has to doubt it.</summary>
internal static class ProfileRules
{
    // Several times what a recording writes, and still a page that a browser opens at once.
    public const int MaxObservations = 1000, MaxBands = 2000, MaxMarks = 10_000, MaxNotes = 1000;

    private const int HeatLevels = 16, Generations = 3, Heaps = 5;

    /// <summary>A clause on the first rule that is broken, or null.</summary>
    public static string? FirstBroken(Profile profile) =>
        TooMany("observations", profile.Observations.Count, MaxObservations)
        ?? TooMany("heatMap", profile.HeatMap.Count, MaxBands)
        ?? TooMany("notes", profile.Notes.Count, MaxNotes)
        ?? TooMany("arrayTiers", profile.ArrayTiers.Count, MaxNotes)
        ?? TooMany("smallTypes", profile.SmallTypes?.Count ?? 0, MaxNotes)
        ?? TooMany("prediction.stays", profile.Prediction?.Stays.Count ?? 0, MaxNotes)
        ?? First("smallTypes", profile.SmallTypes ?? [], (type, _) => CheckName(type.Name))
        ?? (profile.HeatHistogram.Count is 0 or HeatLevels ? null : $"'heatHistogram' must have {HeatLevels} entries")
        ?? First("sites", profile.Sites, (site, _) => Check(site))
        ?? First("observations", profile.Observations, (observation, index) =>
            index > 0 && observation.Seconds < profile.Observations[index - 1].Seconds ? "is earlier than the one before" : null)
        ?? First("heatMap", profile.HeatMap, (band, _) => Check(band, profile))
        ?? (profile.Gc is { } gc ? Check(gc) : null);

    private static string? Check(Site site) =>
        site.ColdBytes > site.Bytes ? "has more 'coldBytes' than 'bytes'"
        : site.WriteHeavyBytes > site.Bytes ? "has more 'writeHeavyBytes' than 'bytes'"
        : CheckName(site.Name) ?? CheckName(site.ElementType ?? "");

    private static string? CheckName(string name) =>
        name.Length > ProfileFile.MaxNameLength ? "has a name of more than 4,096 characters"
        : name.Contains('\uFFFD') ? "has a name with characters that are not UTF-8; save the file as UTF-8"
        : null;

    private static string? Check(HeatBand band, Profile profile) =>
        band.Site >= profile.Sites.Count ? $"names site {band.Site}, but there are {profile.Sites.Count}, counted from 0"
        : band.Heat.Length != profile.Observations.Count
            ? $"has {band.Heat.Length} characters of 'heat' for {profile.Observations.Count} observations"
        : band.Heat.Any(heat => heat is not ('.' or (>= '0' and <= '9'))) ? "has 'heat' that is not digits and dots"
        : band.ColdPages is { } tenths && (tenths.Length != band.Heat.Length || !tenths.All(char.IsAsciiDigit))
            ? "has 'coldPages' that is not a digit for each observation"
        : band.Bytes > long.MaxValue - band.Address ? "ends beyond the last address"
        : null;

    private static string? Check(GcSummary gc) =>
        TooMany("gc.counts", gc.Counts.Count, Generations)
        ?? TooMany("gc.generationBytes", gc.GenerationBytes.Count, Heaps)
        ?? TooMany("gc.marks", gc.Marks.Count, MaxMarks)
        ?? First("gc.marks", gc.Marks, (mark, _) => mark.Generation < Generations ? null : "has a 'generation' above 2");

    private static string? TooMany(string key, int count, int limit) =>
        count > limit ? FormattableString.Invariant($"'{key}' has more than {limit:N0} entries") : null;

    private static string? First<T>(string key, IReadOnlyList<T> items, Func<T, int, string?> check) => items
        .Select((item, index) => check(item, index) is { } problem ? $"'{key}[{index}]' {problem}" : null)
        .FirstOrDefault(problem => problem is not null);
}
