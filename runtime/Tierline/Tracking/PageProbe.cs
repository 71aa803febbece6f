using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tracking;

/// <summary>Finds which single pages of some granules have been used, with no page fault and on any tier.</summary>
/// <remarks>
/// smaps counts the used pages of each mapping, and accessed bits outlast any split of mappings. So a granule is cut into eight
/// mappings, and each that is partly used is cut again, until every part is all used or all idle. That takes three readings, and
/// about a dozen mappings for each scattered hot page, which are joined again at once.
/// </remarks>
internal sealed class PageProbe(Kernel kernel, Smaps smaps)
{
    private const int Ways = 8, MaxMappings = 4096;

    private readonly List<Part> _open = [], _cut = [];

    /// <summary>Gives each granule its used pages, and whatever could not be read. Its region must be armed again.</summary>
    public PageMask[] Read(IReadOnlyList<(Region Region, int Index)> granules)
    {
        var masks = new PageMask[granules.Count];
        for (int next = 0; next < masks.Length; next++)
        {
            (Region region, int index) = granules[next];
            masks[next] = new PageMask(region.PagesPerGranule, fast: false);
            AddressRange range = region.RangeOf(index);
            bool[] isMapped = new bool[region.PagesOf(index)];
            if (!kernel.PageMap.TryFindMapped(range, isMapped))
            {
                Array.Fill(isMapped, true);
            }

            int[] mapped = [.. Enumerable.Range(0, isMapped.Length).Where(page => isMapped[page])];
            _open.AddRange(mapped.Length == 0 ? [] : [new Part(region, range, mapped, masks[next], range)]);
        }

        while (_open.Count > 0)
        {
            ReadSome();
        }

        foreach ((Region region, int index) in granules)
        {
            MappingMarker.Restore(kernel, region, index);
        }

        return masks;
    }

    private void ReadSome()
    {
        int room = Math.Min(ProcessWide.Current.Mappings.Spare, MaxMappings) / (Ways + 2), count = Math.Clamp(room, 1, _open.Count);
        long end = 0;
        foreach (Part part in _open[..count])
        {
            end = Math.Max(end, part.Range.End);
            Cut(part, room > 0 ? Math.Min(Ways, part.Pages.Count) : 1);
        }

        _open.RemoveRange(0, count);
        List<(Region Region, AddressRange Range)> marked = room > 0 ? Mark() : [];
        smaps.ReadBelow(room > 0 ? end : 0);
        marked.ForEach(stretch => MappingMarker.MarkRange(kernel, stretch.Region, stretch.Range, marked: false));
        foreach (Part part in _cut)
        {
            Mapping? total = smaps.Total(part.Range);
            if (total is { ReferencedBytes: > 0 } some && some.ReferencedBytes < some.ResidentBytes && part.Pages.Count > 1)
            {
                _open.Add(part);
            }
            else if (total is not { ReferencedBytes: 0 })
            {
                int lead = part.Region.PageAt(part.Granule.Start) % part.Region.PagesPerGranule;
                foreach (int page in part.Pages)
                {
                    part.Used.Set(lead + page, fast: true);
                }
            }
        }

        _cut.Clear();
    }

    /// <summary>Gives each piece a mapping of its own, and returns the stretches in which marks were set.</summary>
    /// <remarks>
    /// Marks alternate along each stretch of pieces that touch, and take in the page before it and the page after.
    /// </remarks>
    private List<(Region Region, AddressRange Range)> Mark()
    {
        _cut.Sort(static (left, right) => left.Range.Start.CompareTo(right.Range.Start));
        List<(Region Region, AddressRange Range)> stretches = [];
        bool isMarked = false;
        for (int next = 0; next < _cut.Count; next++)
        {
            (Region region, AddressRange piece) = (_cut[next].Region, _cut[next].Range);
            var before = new AddressRange(piece.Start - region.PageBytes, region.PageBytes);
            if (stretches.Count == 0 || stretches[^1].Region != region || stretches[^1].Range.End < before.End)
            {
                MappingMarker.MarkRange(kernel, region, before, isMarked = false);
                stretches.Add((region, before));
            }

            MappingMarker.MarkRange(kernel, region, piece, isMarked = !isMarked);
            long end = piece.End;
            if (next + 1 == _cut.Count || _cut[next + 1].Range.Start > end)
            {
                MappingMarker.MarkRange(kernel, region, new AddressRange(end, region.PageBytes), isMarked = !isMarked);
                end += region.PageBytes;
            }

            stretches[^1] = (region, AddressRange.Between(stretches[^1].Range.Start, end));
        }

        return stretches;
    }

    // Each piece gets an equal share of the pages that are mapped.
    private void Cut(Part part, int ways)
    {
        for (int piece = 0; piece < ways; piece++)
        {
            (int first, int end) = (piece * part.Pages.Count / ways, (piece + 1) * part.Pages.Count / ways);
            var range = AddressRange.Between(
                piece == 0 ? part.Range.Start : AddressOf(part.Pages[first]),
                piece == ways - 1 ? part.Range.End : AddressOf(part.Pages[end]));
            _cut.Add(part with { Range = range, Pages = part.Pages[first..end] });
        }

        long AddressOf(int page) => part.Granule.Start + ((long)page * part.Region.PageBytes);
    }

    /// <param name="Region">The granule's region.</param>
    /// <param name="Granule">The granule's addresses.</param>
    /// <param name="Pages">The mapped pages of this part, counted from the granule's first.</param>
    /// <param name="Used">The granule's result.</param>
    /// <param name="Range">This part's addresses.</param>
    private readonly record struct Part(
        Region Region, AddressRange Granule, ArraySegment<int> Pages, PageMask Used, AddressRange Range);
}
