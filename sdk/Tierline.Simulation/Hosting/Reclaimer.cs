using Tierline.Blocks;
using Tierline.Policies;

namespace Tierline.Simulation.Hosting;

/// <summary>
/// Finds a page to evict when a miss under swap cannot wait for the policy's next scan. It follows the order that the policy
/// left at its last, then the order of loading, and like the kernel passes once over a page that has been used since.
/// </summary>
internal sealed class Reclaimer(Region region)
{
    private readonly Queue<int> _order = new();
    private readonly bool[] _wasUsed = new bool[region.Granules.Length];
    private readonly Ranking<int> _ranks = new();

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
                _ranks.Add(index, region.UsageOf(index).Heat, region.UsageOf(index).LastUsed);
            }
        }

        _ranks.Sort();
        _order.Clear();
        for (int rank = 0; rank < _ranks.Count; rank++)
        {
            OnLoad(_ranks[rank]);
        }

        _ranks.Clear();
    }
}
