using Tierline.Blocks;

namespace Tierline.Policies.Memtis;

/// <summary>
/// Bins from <see cref="Hot"/> up are hot, those up to <see cref="Cold"/> are cold, and one between them is warm.
/// </summary>
internal readonly record struct Thresholds(int Hot, int Warm, int Cold)
{
    private const double Alpha = 0.9;

    public static Thresholds Initial => new(1, 1, 0);

    /// <summary>MEMTIS's Algorithm 1, with the "and" that its text means where its listing prints "or".</summary>
    public static Thresholds Adapt(HeatHistogram histogram, long fastPages)
    {
        long hotPages = 0;
        int bin = HeatHistogram.Bins - 1;
        for (; bin >= 0 && hotPages + histogram.Pages[bin] <= fastPages; bin--)
        {
            hotPages += histogram.Pages[bin];
        }

        int hot = bin + 1, warm = hotPages > fastPages * Alpha ? hot : hot - 1;
        return new Thresholds(hot, warm, warm - 1);
    }

    public bool IsHot(ulong hotness) => HeatHistogram.BinOf(hotness) >= Hot;

    public bool IsCold(ulong hotness) => HeatHistogram.BinOf(hotness) <= Cold;
}
