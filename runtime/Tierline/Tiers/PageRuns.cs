using Tierline.Platform;

namespace Tierline.Tiers;

internal static class PageRuns
{
    /// <summary>Gives advice to each run of a range's pages whose flag has a value.</summary>
    public static void Advise(this Kernel kernel, AddressRange range, ReadOnlySpan<bool> flags, bool value, Advice advice)
    {
        for (int first = 0, count; flags[first..].IndexOf(value) is >= 0 and int skipped; first += count)
        {
            first += skipped;
            count = flags[first..].IndexOf(!value) is >= 0 and int length ? length : flags.Length - first;
            kernel.Advise(new AddressRange(range.Start + ((long)first * Kernel.PageBytes), (long)count * Kernel.PageBytes), advice);
        }
    }
}
