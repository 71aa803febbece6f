namespace Tierline.Caching;

/// <summary>What a <see cref="TieredCache"/> holds, and what it has done.</summary>
public sealed record TieredCacheStatistics
{
    internal TieredCacheStatistics()
    {
    }

    /// <summary>The entries, with those that have expired and are yet to be removed.</summary>
    public long Count { get; internal init; }

    /// <summary>What counts towards <see cref="SizeLimit"/>.</summary>
    public long SizeBytes { get; internal init; }

    /// <summary>The limit in force, which is lower than the one asked for where there is no slow tier and little DRAM.</summary>
    public long SizeLimit { get; internal init; }

    /// <summary>The DRAM that the index takes.</summary>
    public long IndexBytes { get; internal init; }

    /// <summary>The keys and values that are kept in DRAM.</summary>
    public long HotBytes { get; internal init; }

    /// <summary>The keys and values that have been moved out to the slow tier.</summary>
    public long ColdBytes { get; internal init; }

    /// <summary>The space of old values that has yet to be reclaimed.</summary>
    public long DeadBytes { get; internal init; }

    /// <summary>The space of old values that has been reclaimed.</summary>
    public long ReclaimedBytes { get; internal init; }

    /// <summary>The reads that found a value.</summary>
    public long Hits { get; internal init; }

    /// <summary>The hits whose value was cold.</summary>
    public long ColdHits { get; internal init; }

    /// <summary>The reads that found none.</summary>
    public long Misses { get; internal init; }

    /// <summary>The entries removed to stay within a limit.</summary>
    public long Evictions { get; internal init; }

    /// <summary>Why cold values cannot leave DRAM; null if they can.</summary>
    public string? Problem { get; internal init; }
}
