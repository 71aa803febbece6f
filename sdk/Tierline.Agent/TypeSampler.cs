using Tierline.Agent.Protocol;
using Tierline.Blocks;
using Tierline.Engine;
using Tierline.Platform;
using Tierline.Tiers;
using Tierline.Tracking;

namespace Tierline.Agent;

/// <summary>Estimates which types fill the cold pages of generation 2, and which keep its mixed pages hot.</summary>
/// <remarks>
/// <list type="number">
/// <item>Granules are drawn by their cold bytes, and again by their mixed bytes. Those in use are probed for their used pages.
/// That comes before any page is read, since a read is a use.</item>
/// <item>A few pages of each draw are read. A cold one counts for each type by the bytes that it has there.</item>
/// <item>The kernel does not say which object on a used page was used. So the page is shared among its types in inverse
/// proportion to the cold pages that each was found on: what lies on used pages alone is what uses them.</item>
/// </list>
/// </remarks>
internal sealed class TypeSampler(Kernel kernel)
{
    private const int Draws = 32, PagesPerDraw = 8, MostTypes = 20;

    private readonly Random _random = new(Seed: 1);
    private readonly Dictionary<Part, PageMask> _used = [];

    /// <summary>For a heap whose engine has stopped, and that has moved nothing.</summary>
    public List<TypeShare> Sample(HeapCore heap)
    {
        List<Part> parts = [.. heap.Allocations.List()
            .Where(each => each.Placement.Backing.Owner?.Kind == RangeKind.SmallObjects).Select(each => each.Tracked)
            .OfType<TrackedBuffer>()
            .SelectMany(buffer => Enumerable.Range(0, buffer.Region.Granules.Length).Select(index => Part.Of(buffer, index)))];
        List<Part> cold = Draw(parts, part => part.ColdBytes), mixed = Draw(parts, part => part.MixedBytes);
        if (cold is [] || GcRegions.List() is not { } regions)
        {
            return [];
        }

        Probe(cold.Concat(mixed).Where(part => !part.IsCold).Distinct());
        using var memory = new ProcessWords(kernel);
        var reader = new PageReader(memory);
        List<Dictionary<Type, long>> Read(List<Part> drawn, bool isUsed) =>
        [
            .. drawn.SelectMany(part => Pages(part, isUsed)).Select(page => reader.Read(
                page, regions.Find(region => region.IsOld && region.Reserved.Contains(new(page, 1))).Used)),
        ];

        return Estimate(
            Read(cold, isUsed: false), parts.Sum(part => part.ColdBytes),
            Read(mixed, isUsed: true), parts.Sum(part => part.MixedBytes));
    }

    private static List<TypeShare> Estimate(
        List<Dictionary<Type, long>> cold, long coldBytes, List<Dictionary<Type, long>> used, long mixedBytes)
    {
        ILookup<Type, long> onCold = cold.SelectMany(page => page).ToLookup(each => each.Key, each => each.Value);
        double Suspicion(Type type) => 1.0 / (1 + onCold[type].Count());
        ILookup<Type, double> blame = used
            .SelectMany(page => page.Keys.Select(type => (Type: type, Share: Suspicion(type) / page.Keys.Sum(Suspicion))))
            .ToLookup(each => each.Type, each => each.Share);
        List<TypeShare> shares = [.. cold.Concat(used).SelectMany(page => page.Keys).Distinct().Select(type => new TypeShare(
            TypeNames.Describe(type),
            (long)((double)onCold[type].Sum() / Kernel.PageBytes / Math.Max(1, cold.Count) * coldBytes),
            (long)(blame[type].Sum() / Math.Max(1, used.Count) * mixedBytes)))];
        return [.. shares.OrderByDescending(share => share.ColdBytes).Take(MostTypes)
            .Union(shares.Where(share => share.MixedBytes > 0).OrderByDescending(share => share.MixedBytes).Take(MostTypes))];
    }

    // At even steps through the bytes, so that no stretch of the heap is passed over by chance.
    private List<Part> Draw(List<Part> parts, Func<Part, long> bytes)
    {
        List<Part> drawn = [];
        (double step, double first, long passed) = ((double)parts.Sum(bytes) / Draws, _random.NextDouble(), 0);
        foreach (Part part in parts)
        {
            for (passed += bytes(part); (drawn.Count + first) * step < passed;)
            {
                drawn.Add(part);
            }
        }

        return drawn;
    }

    private void Probe(IEnumerable<Part> parts)
    {
        using var smaps = new Smaps(kernel);
        var probe = new PageProbe(kernel, smaps);
        foreach (IGrouping<TrackedBuffer, Part> group in parts.GroupBy(part => part.Buffer))
        {
            using Lifetime.Use use = group.Key.Allocation.TryUse();
            if (use.IsPinned)
            {
                probe.Read([.. group.Select(part =>
                    (group.Key.Marks, part.Index, _used[part] = new PageMask(group.Key.Region.PagesPerGranule, fast: false)))]);
            }
        }
    }

    private long[] Pages(Part part, bool isUsed)
    {
        Region region = part.Buffer.Region;
        AddressRange range = region.RangeOf(part.Index);
        bool[] isMapped = new bool[region.PagesOf(part.Index)];
        kernel.PageMap.TryFindMapped(range, isMapped);
        bool? WasUsed(long page) =>
            part.IsCold ? false : _used.GetValueOrDefault(part)?.Pages[region.PageAt(page) % region.PagesPerGranule];
        long[] pages = [.. Enumerable.Range(0, isMapped.Length).Where(page => isMapped[page])
            .Select(page => range.Start + ((long)page * region.PageBytes)).Where(page => WasUsed(page) == isUsed)];
        return pages is [] ? [] : _random.GetItems(pages, PagesPerDraw);
    }

    /// <summary>A granule. Its mixed bytes are its used pages, if others of its pages are cold.</summary>
    private sealed record Part(TrackedBuffer Buffer, int Index, bool IsCold, long ColdBytes, long MixedBytes)
    {
        public static Part Of(TrackedBuffer buffer, int index)
        {
            Region region = buffer.Region;
            bool isCold = region.UsageOf(index).IsCold;
            long cold = isCold
                ? buffer.Hierarchy.BytesAbove(1, region.RangeOf(index))
                : (long)region.PartlyColdPages(index) * region.PageBytes;
            long mixed = isCold || cold == 0 ? 0 : (long)region.Watches[index].Used * region.PageBytes;
            return new(buffer, index, isCold, cold, mixed);
        }
    }
}
