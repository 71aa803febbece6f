namespace Tierline.Collector.Profiles;

/// <summary>
/// What was seen of one process. Only the version and the sites are required, and only they are read by the analyzers.
/// It holds names, sizes and addresses, and never the contents of memory.
/// </summary>
internal sealed record Profile
{
    public const int CurrentVersion = 1;

    public int FormatVersion { get; init; } = CurrentVersion;

    public ProcessInfo? Process { get; init; }

    public DateTimeOffset? StartedAt { get; init; }

    public double DurationSeconds { get; init; }

    /// <summary>The idle time after which memory counted as cold.</summary>
    public double ColdAfterSeconds { get; init; }

    /// <summary>The events that the runtime dropped. If there are any, arrays may be missing or have no site.</summary>
    public long LostEvents { get; init; }

    /// <summary>Whole sentences on what limits the figures.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    /// <summary>The slow tiers to which the process's arrays could go as they are: <c>numa:2</c>, <c>swap</c>.</summary>
    public IReadOnlyList<string> ArrayTiers { get; init; } = [];

    /// <summary>Ranked by cold bytes.</summary>
    public IReadOnlyList<Site> Sites { get; init; } = [];

    /// <summary>Ranked by cold bytes; absent if generation 2 was not sampled.</summary>
    public IReadOnlyList<SmallType>? SmallTypes { get; init; }

    /// <summary>Absent if the process was being tiered already.</summary>
    public Prediction? Prediction { get; init; }

    /// <summary>The bytes at each of 16 levels of heat at the last observation, coldest first.</summary>
    public IReadOnlyList<long> HeatHistogram { get; init; } = [];

    /// <summary>At most 240, in order of time.</summary>
    public IReadOnlyList<Observation> Observations { get; init; } = [];

    /// <summary>At most 512, in order of address. Bands overlap where an address was used again later.</summary>
    public IReadOnlyList<HeatBand> HeatMap { get; init; } = [];

    public GcSummary? Gc { get; init; }

    /// <summary>Where the kernel had the watched memory at the last observation.</summary>
    public IReadOnlyList<TierUse> Tiers { get; init; } = [];

    /// <summary>The size of the granules that are in use while some of their pages are cold or gone; absent if none is.</summary>
    public long? SplitBytes { get; init; }

    /// <summary>By the agent and by the application's own copy of Tierline, since each began.</summary>
    public MoveCounts? Moves { get; init; }

    /// <summary>Likewise; absent where no pause was asked for.</summary>
    public PauseSummary? Pauses { get; init; }

    /// <summary>Likewise. It is for the screen alone, and is not public, which keeps it out of the file.</summary>
    internal Slowdown? Slowdown { get; init; }
}

internal sealed record PauseSummary(long Count, double Milliseconds, double LongestMilliseconds)
{
    public static PauseSummary? Sum(IEnumerable<PauseSummary> parts) => parts.ToArray() is [_, ..] all
        ? new(all.Sum(part => part.Count), all.Sum(part => part.Milliseconds), all.Max(part => part.LongestMilliseconds))
        : null;
}

internal sealed record ProcessInfo(string Name, int Id, string Runtime, bool IsServerGc);

internal sealed record TierUse(string Name, long Bytes);

internal sealed record MoveCounts(long Demotions, long DemotedBytes, long Promotions, long PromotedBytes, long Failed)
{
    public MoveCounts Plus(MoveCounts other) => new(
        Demotions + other.Demotions,
        DemotedBytes + other.DemotedBytes,
        Promotions + other.Promotions,
        PromotedBytes + other.PromotedBytes,
        Failed + other.Failed);
}
