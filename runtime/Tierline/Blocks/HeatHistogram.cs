using System.Numerics;

namespace Tierline.Blocks;

/// <summary>MEMTIS's histogram (§4.1.3): bin n holds the pages whose hotness is from 2^n up to 2^(n+1).</summary>
internal sealed class HeatHistogram
{
    public const int Bins = 16;

    public long[] Pages { get; } = new long[Bins];

    public static int BinOf(ulong hotness) => Math.Min(BitOperations.Log2(hotness), Bins - 1);

    public void Clear() => Array.Clear(Pages);

    public void Add(ulong hotness, long pages) => Pages[BinOf(hotness)] += pages;

    public void Add(Region region)
    {
        for (int index = 0; index < region.Granules.Length; index++)
        {
            Add(region.UsageOf(index).Hotness, region.PagesOf(index));
        }
    }
}
