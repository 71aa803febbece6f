namespace Tierline.Caching.Threading;

/// <summary>Counts of reads.</summary>
/// <param name="Hits">Those that found a value.</param>
/// <param name="ColdHits">The hits in the cold log.</param>
/// <param name="Misses">Those that found none.</param>
/// <param name="RepeatTicks">The stopwatch's time in cold hits on values that had been read before.</param>
internal record struct ReadCounts(long Hits, long ColdHits, long Misses, long RepeatTicks)
{
    public static ReadCounts operator +(ReadCounts one, ReadCounts other) => new(
        one.Hits + other.Hits, one.ColdHits + other.ColdHits, one.Misses + other.Misses, one.RepeatTicks + other.RepeatTicks);
}
