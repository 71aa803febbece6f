namespace Tierline.Collector.Profiles;

/// <summary>The process at one moment.</summary>
/// <param name="Seconds">Since the recording began.</param>
/// <param name="ResidentBytes">The whole process's resident set.</param>
/// <param name="FastBytes">What the kernel has in DRAM of the sites' memory.</param>
/// <param name="ColdBytes">The part of <paramref name="FastBytes"/> that is cold: the saving on offer.</param>
/// <param name="SlowBytes">What the kernel has on slow tiers of the sites' memory.</param>
internal sealed record Observation(double Seconds, long ResidentBytes, long FastBytes, long ColdBytes, long SlowBytes);

/// <summary>One row of the heat map.</summary>
/// <param name="Address">Its first byte.</param>
/// <param name="Bytes">Its height.</param>
/// <param name="Site">An index into the profile's sites.</param>
/// <param name="Heat">
/// A character for each observation: <c>9</c> for just used, falling with idle time to <c>1</c>; <c>0</c> for cold; and
/// <c>.</c> where the memory was not alive there, or had never been touched.
/// </param>
internal sealed record HeatBand(long Address, long Bytes, int Site, string Heat)
{
    /// <summary>
    /// A digit for each observation: the tenths of it that are cold pages inside granules in use. Null for none.
    /// </summary>
    public string? ColdPages { get; init; }
}

/// <summary>The collections of the whole recording.</summary>
/// <param name="Counts">By generation, from 0 to 2.</param>
/// <param name="PauseMilliseconds">The total time for which they stopped the application.</param>
/// <param name="LongestPauseMilliseconds">The longest single stop.</param>
/// <param name="GenerationBytes">After the last: generations 0 to 2, the large-object heap and the pinned heap.</param>
/// <param name="Marks">At most 2,000 of them, in order of time; younger generations are left out first.</param>
internal sealed record GcSummary(
    IReadOnlyList<long> Counts,
    double PauseMilliseconds,
    double LongestPauseMilliseconds,
    IReadOnlyList<long> GenerationBytes,
    IReadOnlyList<GcMark> Marks);

internal sealed record GcMark(double Seconds, int Generation, double PauseMilliseconds, bool IsBackground);
