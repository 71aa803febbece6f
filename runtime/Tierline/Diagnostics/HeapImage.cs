using Tierline.Blocks;
using Tierline.Engine;
using Tierline.Tiers;

namespace Tierline.Diagnostics;

/// <summary>Describes every heap of this copy of the library, granule by granule, for the <c>tierline</c> command.</summary>
/// <remarks>
/// The command's agent finds <see cref="Take"/> by name in an application's own copy, which may be of any version. So that name
/// stays, and a change of the layout takes a new <see cref="Version"/>. What is added at the end needs none: an
/// older reader stops before it, and an older writer leaves it out.
/// </remarks>
internal static class HeapImage
{
    public const byte Version = 1;

    public static byte[] Take()
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        writer.Write(Version);
        foreach (HeapCore heap in HeapRegistry.List())
        {
            Counters counters = heap.Model.Counters;
            writer.Write(true);
            writer.Write(heap.EngineProblem ?? heap.Faults.ByTier(heap.Allocations.List()).Values.FirstOrDefault()
                ?? (heap.Settings.Enabled ? "" : "tiering is stopped, so nothing is watched until tierline start"));
            Write(writer, counters.Demotions, counters.DemotedBytes, counters.Promotions, counters.PromotedBytes);
            Write(writer, counters.FailedMoves);
            foreach (Allocation allocation in heap.Allocations.List())
            {
                using Lifetime.Use use = allocation.TryUse();
                if (use.IsPinned)
                {
                    writer.Write(true);
                    WriteBuffer(writer, allocation);
                }
            }

            writer.Write(false);
        }

        writer.Write(false);
        foreach (PauseCounts pauses in HeapRegistry.List().Select(heap => heap.Pauser?.Counts).OfType<PauseCounts>())
        {
            writer.Write(true);
            Write(writer, pauses.Count, pauses.Total.Ticks, pauses.Longest.Ticks);
        }

        writer.Write(false);
        foreach (Region region in Regions())
        {
            WritePartlyCold(writer, region);
        }

        writer.Write(false);
        foreach (Model model in HeapRegistry.List().Select(heap => heap.Model))
        {
            var spent = new SlowdownSnapshot(model.Ledger, model.Now);
            writer.Write(true);

            // What a collection or a promotion waits for is pages on swap or storage too.
            long waiting = (spent.Faults + spent.Collections + spent.Promotions).Ticks;
            Write(writer, waiting, spent.Pauses.Ticks, spent.Marking.Ticks, spent.Sampling.Ticks, spent.Elapsed.Ticks);
        }

        writer.Write(false);
        foreach (HeapCore heap in HeapRegistry.List())
        {
            writer.Write(true);
            writer.Write(heap == Tiered.Process?.Core);
            Write(writer, heap.Settings.ColdAfter.Ticks);
        }

        writer.Write(false);
        foreach (Region region in Regions())
        {
            WriteRecurring(writer, region);
        }

        writer.Write(false);
        return stream.ToArray();
    }

    private static IEnumerable<Region> Regions() => HeapRegistry.List().SelectMany(heap => heap.Allocations.List())
        .Select(allocation => allocation.Tracked?.Region).OfType<Region>();

    private static void WriteBuffer(BinaryWriter writer, Allocation allocation)
    {
        (AllocationSite site, AddressRange contents) = (allocation.Site.Origin, allocation.Contents);
        writer.Write(site.Name);
        writer.Write(site.ElementType.ToString());
        writer.Write(Path.GetFileName(site.File));
        writer.Write(allocation.IsBorrowed);

        TierHierarchy? hierarchy = allocation.Placement.Hierarchy;
        Tier[] tiers = hierarchy?.Tiers ?? [Tier.Dram];
        Write(writer, site.Line, contents.Start, contents.Length, tiers.Length);
        Array.ForEach(tiers, tier => writer.Write(tier.Name));

        // The pieces cover the contents: the first and the last take in the pages that lie outside the region.
        Region? region = allocation.Tracked?.Region;
        TimeSpan now = allocation.Heap.Engine?.LastScan ?? default;
        int granules = region?.Granules.Length ?? 0;
        Span<long> bytes = stackalloc long[tiers.Length];
        for (long index = 0, at = contents.Start; at < contents.End; index++)
        {
            Usage usage = index < granules ? region!.UsageOf((int)index) : new Usage(now, startsCold: false);
            long end = index < granules - 1 ? Math.Min(region!.RangeOf((int)index).End, contents.End) : contents.End;
            bytes[0] = end - at;
            hierarchy?.Measure(AddressRange.Between(at, end), bytes);
            Write(writer, end - at, Math.Max(0, (long)(now - usage.LastUsed).TotalMilliseconds));
            writer.Write(usage.IsCold);
            writer.Write(usage.Streak > 0);
            writer.Write(index < granules && region!.Granules[(int)index].IsDetached);
            Write(writer, bytes);
            at = end;
        }
    }

    private static void WritePartlyCold(BinaryWriter writer, Region region)
    {
        for (int index = 0; index < region.Granules.Length; index++)
        {
            if (region.PartlyColdPages(index) is > 0 and var pages)
            {
                writer.Write(true);
                Write(writer, region.RangeOf(index).Start, (long)pages * region.PageBytes);
            }
        }
    }

    private static void WriteRecurring(BinaryWriter writer, Region region)
    {
        for (int index = 0; index < region.Granules.Length; index++)
        {
            if (region.UsageOf(index) is { IsCold: true, Recurs: true })
            {
                writer.Write(true);
                Write(writer, region.RangeOf(index).Start);
            }
        }
    }

    private static void Write(BinaryWriter writer, params ReadOnlySpan<long> numbers)
    {
        foreach (long number in numbers)
        {
            writer.Write7BitEncodedInt64(number);
        }
    }
}
