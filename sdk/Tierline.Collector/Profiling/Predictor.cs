using Tierline.Agent.Protocol;
using Tierline.Collector.Heap;
using Tierline.Collector.Profiles;
using Tierline.Engine;
using Tierline.Settings;
using static System.FormattableString;

namespace Tierline.Collector.Profiling;

/// <summary>What <c>tierline run</c> would have to work with, if it were started as this command was.</summary>
/// <param name="Tiers">The slow tiers that could take the process's memory.</param>
/// <param name="WhyNoTier">Why there is none, if so.</param>
/// <param name="Settings">The command's variables.</param>
/// <param name="MaxPause">The longest pause.</param>
/// <param name="DiskBytes">What its files may take.</param>
internal sealed record RunTerms(
    IReadOnlyList<string> Tiers, string WhyNoTier, HeapSettings Settings, TimeSpan MaxPause, long DiskBytes)
{
    public bool HasNode => Tiers.Any(tier => tier.StartsWith("numa", StringComparison.Ordinal));

    public bool HasOnlyStorage => Tiers is [var only] && only == Blocks.Tier.Storage.Name;
}

/// <summary>Takes from the cold memory all that <c>tierline run</c> would leave, by the rules that it goes by.</summary>
internal sealed class Predictor(
    RunTerms terms, Dictionary<Origin, Tally> tallies, Hindrances hindrances, IReadOnlyList<GcMark> collections, TimeSpan now)
{
    // These are as the benchmark of services measures them, on an SSD.
    private const long OwnBytes = 10 << 20, BytesPerPause = 6 << 20;
    private const double BackgroundSecondsPerByte = 0.5 / (1 << 30), BlockingSecondsPerByte = 1.5 / (1 << 30);

    // Less is not worth a line.
    private const long LeastStayBytes = 1 << 20;

    // Collections have let up after this many of their gaps without one.
    private const int QuietGaps = 2;

    private readonly List<Stay> _stays = [];

    public Prediction Predict()
    {
        _stays.Add(new(hindrances.DistrustedBytes,
            $"native memory that is not from glibc's malloc, cold or not, because {hindrances.NativeProblem}"));
        long collected = Movable(origin => origin.HoldsReferences);
        collected = Unless(collected, FindCollectionProblem(collected) is { } problem
            ? $"small objects and arrays of references, because {problem}"
            : null);
        long offered = collected + Movable(origin => !origin.HoldsReferences);
        long moved = terms.HasOnlyStorage ? Math.Min(offered, terms.DiskBytes) : offered;
        _stays.Add(new(offered - moved,
            $"the files may take only {ByteSize.Format(terms.DiskBytes)}; see TIERLINE_STORAGE_LIMIT and the disk's free space"));
        moved = Unless(moved, moved <= OwnBytes ? "there is too little to pay for Tierline's own DRAM" : null);
        collected = terms.HasNode ? 0 : Math.Min(collected, moved);
        return new Prediction(Math.Max(0, moved - OwnBytes), moved)
        {
            SlowdownPercent = 100 * terms.Settings.TolerableSlowdown,
            Pauses = terms.HasOnlyStorage ? moved / BytesPerPause : 0,
            LongestPauseMilliseconds = terms.HasOnlyStorage ? terms.MaxPause.TotalMilliseconds : 0,
            DiskBytes = terms.HasNode ? 0 : moved,
            CollectedBytes = collected,
            BlockingCollectionSeconds = Math.Round(collected * BlockingSecondsPerByte, 2),
            BackgroundCollectionSeconds = Math.Round(collected * BackgroundSecondsPerByte, 2),
            Stays = [.. _stays.GroupBy(stay => stay.Reason, (reason, stays) => new Stay(stays.Sum(stay => stay.Bytes), reason))
                .Where(stay => stay.Bytes >= LeastStayBytes).OrderByDescending(stay => stay.Bytes)],
        };
    }

    private long Movable(Func<Origin, bool> isWanted)
    {
        long bytes = 0;
        foreach ((Origin origin, Tally tally) in tallies.Where(each => isWanted(each.Key)))
        {
            long cold = Unless(Math.Max(0, tally.ColdBytes - tally.SlowBytes), FindProblem(origin));
            long recurring = Math.Min(cold, tally.RecurringBytes);
            _stays.Add(new(recurring, "it is used again every few cold times, too soon for leaving to pay"));
            bytes += cold - recurring;
        }

        return bytes;
    }

    private long Unless(long bytes, string? reason)
    {
        _stays.AddRange(reason is null ? [] : [new Stay(bytes, reason)]);
        return reason is null ? bytes : 0;
    }

    private string? FindProblem(Origin origin) =>
        origin.Kind == SiteKind.Buffer ? "the application's own tiered buffers, which their own heap looks after"
        : terms.Tiers is [] ? $"it has nowhere to go: {terms.WhyNoTier}"
        : (origin.Kind == SiteKind.Native ? terms.Settings.MemoryKinds.HasNative : terms.Settings.MemoryKinds.HasManaged) ? null
        : "TIERLINE_MEMORY_KINDS does not name it";

    // On a node a collection reads the memory in place.
    private string? FindCollectionProblem(long bytes) => terms.HasNode ? null
        : !hindrances.KnowsGenerations ? "this GC has segments, or keeps its regions in an unknown way"
        : terms.Settings.TolerableSlowdown == 0 ? "TIERLINE_SLOWDOWN is 0"
        : hindrances.ContainerLoad > CollectionGuard.HighLoad
            ? Invariant($"a full collection would fill over {100 * CollectionGuard.HighLoad:0}% of the container's limit")
        : FindGapSeconds() is { } gap && (gap < 1 || bytes * BackgroundSecondsPerByte > gap * terms.Settings.TolerableSlowdown)
            ? Invariant($"full collections come every {gap:0.0##} s, too often to read them back for each")
        : null;

    // A program collects in a burst as it loads, so a pace counts only while it goes on.
    private double? FindGapSeconds() =>
        collections.Where(mark => mark.Generation == 2).Select(mark => mark.Seconds).ToArray() is [.., var one, var two, var last]
            && Math.Max(two - one, last - two) is var gap && now.TotalSeconds - last < Math.Max(gap, 1) * QuietGaps
            ? gap
            : null;
}
