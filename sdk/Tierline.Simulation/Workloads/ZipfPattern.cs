namespace Tierline.Simulation.Workloads;

/// <summary>
/// The page of rank r is drawn in proportion to 1 / r^0.99, in constant time by Walker's alias method:
/// 1. Scale the weights to a mean of 1, and give every page a slot of that size.
/// 2. Fill the rest of each light page's slot from one heavy page, which may become light by it.
/// 3. Draw a slot, and then one of its two pages.
/// </summary>
internal sealed class ZipfPattern : IPattern
{
    private const double Exponent = 0.99;

    private readonly (uint OwnShare, int Alias)[] _slots;

    public ZipfPattern(int pages, ref SplitMix random)
    {
        int[] pageOfRank = random.Shuffled(0, pages);
        double[] weights = [.. Enumerable.Range(1, pages).Select(rank => Math.Pow(rank, -Exponent))];
        double scale = pages / weights.Sum();
        _slots = new (uint, int)[pages];

        // Weights fall with rank, so the lightest page that is left is at the end, or is the donor that just ran low.
        int heavy = 0;
        double left = weights[0] * scale;
        for (int light = pages - 1; heavy < light;)
        {
            if (left < 1)
            {
                _slots[pageOfRank[heavy]] = (Share(left), pageOfRank[heavy + 1]);
                left += (weights[++heavy] * scale) - 1;
            }
            else
            {
                _slots[pageOfRank[light]] = (Share(weights[light] * scale), pageOfRank[heavy]);
                left += (weights[light--] * scale) - 1;
            }
        }

        _slots[pageOfRank[heavy]] = (0, pageOfRank[heavy]);
    }

    public int PageAt(long step, ref SplitMix random)
    {
        int page = random.Below(_slots.Length);
        return (uint)random.Next() < _slots[page].OwnShare ? page : _slots[page].Alias;
    }

    private static uint Share(double weight) => (uint)(Math.Clamp(weight, 0, 1) * uint.MaxValue);
}
