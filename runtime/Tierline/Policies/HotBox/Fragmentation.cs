namespace Tierline.Policies.HotBox;

internal static class Fragmentation
{
    /// <summary>
    /// Hotness fragmentation (HotBox §3.2.2): 1 − N_huge / N_base, where each N is the accessed base pages that DRAM holds
    /// when it is filled, as well as can be, with pages of that size.
    /// </summary>
    /// <param name="accessedPerHugePage">The accessed base pages of each huge page. It is sorted in place.</param>
    /// <param name="pagesPerHugePage">The base pages in a huge page.</param>
    /// <param name="fastPages">The base pages that DRAM holds.</param>
    public static double Of(Span<int> accessedPerHugePage, int pagesPerHugePage, long fastPages)
    {
        accessedPerHugePage.Sort();
        long all = 0, inHugePages = 0;
        for (int rank = 0; rank < accessedPerHugePage.Length; rank++)
        {
            all += accessedPerHugePage[^(rank + 1)];
            inHugePages = rank < fastPages / pagesPerHugePage ? all : inHugePages;
        }

        return Math.Min(all, fastPages) is > 0 and long inBasePages ? 1 - ((double)inHugePages / inBasePages) : 0;
    }
}
