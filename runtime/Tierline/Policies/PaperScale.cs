using Tierline.Blocks;

namespace Tierline.Policies;

/// <summary>
/// The one rule by which the papers' parameters are scaled. Their values hold for 32,768 granules (64 GiB) and a cold time of
/// 30 seconds; counts are in proportion to the memory, and times to the cold time. Ratios stay as they are.
/// </summary>
internal static class PaperScale
{
    private const double ReferenceGranules = 32_768, ReferenceColdSeconds = 30;

    /// <summary>A number of granules.</summary>
    public static long Count(PolicyContext context, double inPaper) =>
        Scale(context, inPaper / ReferenceGranules, static region => region.Granules.Length);

    /// <summary>A number of accesses.</summary>
    public static long Accesses(PolicyContext context, double inPaper) =>
        Scale(context, inPaper / ReferenceGranules / Granule.LiveBytes, static region => region.Range.Length);

    public static TimeSpan Time(PolicyContext context, double secondsInPaper) =>
        context.ColdAfter * (secondsInPaper / ReferenceColdSeconds);

    private static long Scale(PolicyContext context, double perUnit, Func<Region, long> unitsOf)
    {
        long units = 0;
        foreach (Region region in context.Regions)
        {
            units += unitsOf(region);
        }

        return Math.Max(1, (long)(perUnit * units));
    }
}
