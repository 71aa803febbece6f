using Tierline.Blocks;

namespace Tierline.Policies;

/// <summary>
/// The one rule by which the papers' parameters are scaled. Their values hold for 32,768 granules (64 GiB) and a cold time of
/// 30 seconds; counts are in proportion to the granules, and times to the cold time. Ratios stay as they are.
/// </summary>
internal static class PaperScale
{
    private const double ReferenceGranules = 32_768, ReferenceColdSeconds = 30;

    public static long Count(PolicyContext context, double inPaper)
    {
        long granules = 0;
        foreach (Region region in context.Regions)
        {
            granules += region.Granules.Length;
        }

        return Math.Max(1, (long)(inPaper * granules / ReferenceGranules));
    }

    public static TimeSpan Time(PolicyContext context, double secondsInPaper) =>
        context.ColdAfter * (secondsInPaper / ReferenceColdSeconds);
}
