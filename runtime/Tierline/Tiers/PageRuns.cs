using Tierline.Blocks;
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
            kernel.Advise(new AddressRange(range.Start + ((long)first * Kernel.PageBytes), (long)count * Kernel.PageBytes),
                advice);
        }
    }

    /// <summary>Gives advice to the pages of a range that are in memory, mapped or not.</summary>
    public static void AdviseResident(this Kernel kernel, AddressRange range, Advice advice)
    {
        Span<byte> states = stackalloc byte[(int)(Granule.LiveBytes / Kernel.PageBytes)];
        Span<bool> isResident = stackalloc bool[states.Length];
        foreach (AddressRange piece in range.CutAt(Granule.LiveBytes))
        {
            int pages = kernel.QueryResident(piece, states) == Errno.None ? (int)(piece.Length / Kernel.PageBytes) : 0;
            for (int page = 0; page < pages; page++)
            {
                isResident[page] = (states[page] & 1) != 0;
            }

            kernel.Advise(piece, isResident[..pages], true, advice);
        }
    }
}
