using Tierline.Blocks;

namespace Tierline.Simulation.Hosting;

/// <summary>
/// Finds a page to evict when a miss under swap cannot wait for the policy's next scan. It follows the order that the policy
/// left at its last, then the order of loading, and like the kernel passes once over a page that has been used since.
/// </summary>
internal sealed class Reclaimer(Region region)
{
    private readonly Queue<int> _order = new();
    private readonly bool[] _wasUsed = new bool[region.Granules.Length];
    private readonly List<(float Heat, TimeSpan LastUsed, int Granule)> _ranks = [];

    public void OnHit(int granule) => _wasUsed[granule] = true;

    public void OnLoad(int granule)
    {
        _wasUsed[granule] = false;
        _order.Enqueue(granule);
    }

    public int TakeVictim()
    {
        while (true)
        {
            int granule = _order.Dequeue();
            if (region.Granules[granule].Level > 0)
            {
                continue;
            }

            if (!_wasUsed[granule])
            {
                return granule;
            }

            OnLoad(granule);
        }
    }

    public void Rank()
    {
        for (int index = 0; index < region.Granules.Length; index++)
        {
            ref readonly Granule granule = ref region.Granules[index];
            if (granule is { Level: 0, ResidentPages: > 0 })
            {
                _ranks.Add((granule.Heat, granule.LastUsed, index));
            }
        }

        _ranks.Sort();
        _order.Clear();
        _ranks.ForEach(rank => OnLoad(rank.Granule));
        _ranks.Clear();
    }
}
