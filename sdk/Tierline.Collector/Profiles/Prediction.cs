namespace Tierline.Collector.Profiles;

/// <summary>What <c>tierline run</c> would save in the process once it has settled, and what that would cost.</summary>
/// <param name="SavedBytes">The DRAM that the process would have less: what would move, less Tierline's own.</param>
/// <param name="MovedBytes">What would be on slow tiers.</param>
internal sealed record Prediction(long SavedBytes, long MovedBytes)
{
    /// <summary>The share of one thread's time to which faults, pauses and watching would be held.</summary>
    public double SlowdownPercent { get; init; }

    /// <summary>The pauses in which the memory would first leave.</summary>
    public long Pauses { get; init; }

    public double LongestPauseMilliseconds { get; init; }

    /// <summary>What it would take of storage or swap.</summary>
    public long DiskBytes { get; init; }

    /// <summary>What each full collection would bring back to DRAM for a while.</summary>
    public long CollectedBytes { get; init; }

    /// <summary>How much longer that would make a blocking collection.</summary>
    public double BlockingCollectionSeconds { get; init; }

    public double BackgroundCollectionSeconds { get; init; }

    /// <summary>What would stay in DRAM though it is cold, or may be; the largest first.</summary>
    public IReadOnlyList<Stay> Stays { get; init; } = [];
}

/// <summary>Memory that cannot move, and a clause on what it is and why.</summary>
internal sealed record Stay(long Bytes, string Reason);
