namespace Tierline.Simulation.Workloads;

/// <summary>Nine accesses in ten go to a scattered sixteenth of each huge page, so whole huge pages all look alike.</summary>
internal sealed class SkewPattern : IPattern
{
    private const int PagesPerHugePage = 512;

    private readonly int[] _hot;
    private readonly int _pages;

    public SkewPattern(int pages, ref SplitMix random)
    {
        List<int> hot = [];
        for (int first = 0; first < pages; first += PagesPerHugePage)
        {
            int count = Math.Min(PagesPerHugePage, pages - first);
            hot.AddRange(random.Shuffled(first, count).AsSpan(0, Math.Max(1, count / 16)));
        }

        (_hot, _pages) = ([.. hot], pages);
    }

    public int PageAt(long step, ref SplitMix random) =>
        random.NineInTen() ? _hot[random.Below(_hot.Length)] : random.Below(_pages);
}
