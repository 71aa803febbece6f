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
    public static int Take(PolicyContext context)
    {
        int taken = 0;
        foreach (Region region in context.Regions)
        {
            foreach (ref Granule granule in context.WasCollecting && region.IsSweptByGc ? region.Granules.AsSpan() : default)
            {
                if (granule.LastUsed == context.Now && granule.Touches is > 0 and <= MostPerGranule)
                {
                    (taken, granule.Edit(Policy.Role).HoldsHeaders) = (taken + granule.Touches, true);
                    granule.TakeTouches(Policy.Role);
                }
            }
        }

        return taken;
    }
}
