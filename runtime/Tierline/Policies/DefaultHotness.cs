using Tierline.Blocks;

namespace Tierline.Policies;

/// <summary>Keeps <see cref="Granule.Hotness"/>, for the snapshot's histogram, under a policy that does not.</summary>
internal static class DefaultHotness
{
    public static void AddSample(ref Granule granule) => granule.Edit(Policy.Role).Hotness++;

    /// <summary>A scan that found a granule used counts as one sample.</summary>
    public static void EndScan(ref Granule granule, TimeSpan lastScan, bool cools) => granule.Edit(Policy.Role).Hotness =
        (cools ? granule.Hotness / 2 : granule.Hotness) + (granule.LastUsed > lastScan ? 1u : 0);
}
