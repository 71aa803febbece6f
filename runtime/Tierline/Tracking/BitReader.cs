using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tracking;

/// <summary>
/// Answers the watches of blocks and of pages from <c>Referenced</c> in smaps, which totals the accessed bits of a mapping. One
/// reading serves every watch that is all used, all idle, or has a mapping to itself. A second serves the rest, by granule.
/// </summary>
internal sealed class BitReader
{
    // The mappings of one run are made together, so it must fit what the isolator takes at once.
    private const int GranulesAtOnce = 512;

    private readonly Smaps _smaps;
    private readonly GranuleIsolator _isolator;
    private readonly GranuleIsolator.Reader _refineBlock, _addPages;
    private int _refined;

    public BitReader(Smaps smaps) =>
        (_smaps, _isolator, _refineBlock, _addPages) = (smaps, new GranuleIsolator(smaps), RefineBlock, AddPages);

    /// <summary>In order. A watch has none if the kernel's answer does not cover it exactly.</summary>
    public List<Finding> OfBlocks { get; } = [];

    public List<Finding> OfPages { get; } = [];

    /// <summary>The pages whose bits the application has had to set again between the last two readings, by kind.</summary>
    public long[] MarkedPages { get; } = new long[Ledger.MemoryKinds];

    /// <summary>Why smaps could not be read at the last try; null if it could.</summary>
    public string? Problem { get; private set; }

    /// <summary>The regions must be armed again afterwards.</summary>
    public void Read(List<Marks> regions, bool readsPages)
    {
        long end = 0;
        foreach (Marks marks in regions)
        {
            Region region = marks.Region;
            foreach (ref readonly Block block in region.Blocks.All)
            {
                end = block.IsWatched ? Math.Max(end, region.RangeOf(block.Watch).End) : end;
            }
        }

        Errno error = _smaps.ReadBelow(end);
        Problem = error == Errno.None ? null : $"/proc/self/smaps cannot be read ({error.Describe()})";
        OfBlocks.Clear();
        OfPages.Clear();
        Array.Clear(MarkedPages);
        _refined = 0;
        foreach (Marks marks in regions)
        {
            Region region = marks.Region;
            foreach (ref Block block in region.Blocks.All)
            {
                if (block.IsWatched && !block.NeedsClear)
                {
                    ReadBlock(marks, ref block);
                }
            }

            ReadPages(marks, readsPages ? region.Granules.Length : 0);
        }

        _isolator.Read();
    }

    private static Finding Observe(Region region, Run run, in Mapping total)
    {
        return new Finding(region, run, Pages(total.ResidentBytes), Pages(total.ReferencedBytes))
        {
            Huge = Pages(total.HugeBytes),
        };

        int Pages(long bytes) => (int)((bytes + region.PageBytes - 1) / region.PageBytes);
    }

    // A move's own touches do not count, but what came to DRAM was wanted there.
    private static Finding Observe(Marks marks, int index, in Mapping own)
    {
        Finding seen = Observe(marks.Region, new Run(index, 1), own);
        return marks[index].IsDisturbed ? seen with { Used = seen.Granule.Level == 0 ? Math.Max(1, seen.Used) : 0 }
            : marks[index].WasUnmapped ? seen with { Used = seen.Mapped }
            : seen;
    }

    private void ReadBlock(Marks marks, ref Block block)
    {
        Region region = marks.Region;
        (Run watch, AddressRange range) = (block.Watch, region.RangeOf(block.Watch));
        if (_smaps.Total(range) is not { } total)
        {
            marks.Forget();
            return;
        }

        (int unmapped, bool isDisturbed) = (0, false);
        foreach (ref readonly Mark mark in marks[watch])
        {
            (unmapped, isDisturbed) = (unmapped + (mark.WasUnmapped ? 1 : 0), isDisturbed || mark.IsDisturbed);
        }

        if (isDisturbed && !block.IsWatchedWhole)
        {
            return;
        }

        // Where only some were unmapped, a page that is mapped is reason to look at each granule. The first and last granules of
        // a region may be short.
        total.ReferencedBytes = unmapped > 0 ? total.ResidentBytes : total.ReferencedBytes;
        long shortest = Math.Min(region.RangeOf(watch.First).Length, region.RangeOf(watch.End - 1).Length);
        bool isMixed = isDisturbed || (unmapped > 0 && unmapped < watch.Count)
            || (total.ReferencedBytes > 0 && range.Length - total.ReferencedBytes >= shortest);
        CountMarks(region, ref block, total);
        if (!block.IsWatchedWhole || !(isMixed || region.IsReadByGc))
        {
            OfBlocks.Add(Observe(region, watch, total));
            return;
        }

        // Each has an equal share until it is read alone, so what cannot be read counts as touched.
        var share = new Mapping(range)
        {
            ResidentBytes = total.ResidentBytes / watch.Count,
            ReferencedBytes = total.ReferencedBytes / watch.Count,
            HugeBytes = total.HugeBytes / watch.Count,
        };
        for (int index = watch.First; index < watch.End; index++)
        {
            OfBlocks.Add(Observe(marks, index, share));
        }

        _isolator.Add(marks, isMixed && watch.Count > 1 ? watch : default, _refineBlock);
    }

    // Pages that are new have their bits set too, and cost nothing. So only a fall in the idle ones counts.
    private void CountMarks(Region region, ref Block block, in Mapping total)
    {
        long idle = total.ResidentBytes - total.ReferencedBytes;
        long bytes = Math.Clamp(block.IdleBytes - idle, 0, total.ReferencedBytes);
        block.IdleBytes = idle;
        MarkedPages[(int)region.Kind] +=
            bytes / (total.HugeBytes * 2 < total.ResidentBytes ? region.PageBytes : region.GranuleBytes);
    }

    private void RefineBlock(Marks marks, int index, Mapping? own)
    {
        while (OfBlocks[_refined].Region != marks.Region || OfBlocks[_refined].Index != index)
        {
            _refined++;
        }

        OfBlocks[_refined] = own is { } mapping ? Observe(marks, index, mapping) : OfBlocks[_refined];
    }

    private void ReadPages(Marks marks, int granules)
    {
        Region region = marks.Region;
        for (int first = 0, index = 0; index <= granules; index++)
        {
            bool isReadable = index < granules && region.Watches[index].IsReadable && region.Granules[index].IsSettled
                && !marks[index].IsDisturbed;
            Mapping? own = isReadable ? _smaps.Total(region.RangeOf(index)) : null;
            bool waits = isReadable && own is null;
            AddPages(marks, index, own);
            if (!waits || index - first == GranulesAtOnce)
            {
                _isolator.Add(marks, Run.Between(first, index), _addPages);
                first = waits ? index : index + 1;
            }
        }
    }

    private void AddPages(Marks marks, int index, Mapping? own)
    {
        if (own is { } mapping)
        {
            Finding seen = Observe(marks.Region, new Run(index, 1), mapping);
            int idleBefore = marks.Region.Watches[index].IdleBefore ?? seen.Mapped;
            MarkedPages[(int)marks.Region.Kind] += Math.Clamp(idleBefore - (seen.Mapped - seen.Used), 0, seen.Used);
            OfPages.Add(seen);
        }
    }
}
