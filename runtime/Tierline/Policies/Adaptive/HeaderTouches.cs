using Tierline.Blocks;

namespace Tierline.Policies.Adaptive;

/// <summary>
/// A full collection reads the header of each large object. That is a burst of faults that says nothing of the memory between
/// the headers, so it promotes nothing, and the pages that it brings back stay for the next collection.
/// </summary>
internal static class HeaderTouches
{
    // A granule holds 25 large objects at most.
    private const int MostPerGranule = 30;

    /// <summary>Takes such touches out of the granules, and counts them.</summary>
    public static int Take(PolicyContext context, ReadOnlySpan<Finding> faults)
    {
        int taken = 0;
        foreach (ref readonly Finding seen in context.WasCollecting ? faults : default)
        {
            ref Usage usage = ref seen.Region.Usage[seen.Index];
            if (seen.Region.IsSweptByGc && usage.Touches is > 0 and <= MostPerGranule)
            {
                (taken, usage.HoldsHeaders, usage.Touches) = (taken + usage.Touches, true, 0);
            }
        }

        return taken;
    }
}
