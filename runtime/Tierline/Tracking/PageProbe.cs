using System.Runtime.InteropServices;
using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tracking;

/// <summary>Finds which single pages of some granules have been used, with no page fault and on any tier.</summary>
/// <remarks>
/// smaps counts the used pages of each mapping, and accessed bits outlast any split of mappings. So a granule is cut into several
/// mappings, and each that is partly used is cut again, until every part is all used or all idle. That takes up to three
/// readings, and about a dozen mappings for each scattered hot page, which are joined again at once.
/// </remarks>
internal sealed class PageProbe(Kernel kernel, Smaps smaps)
{
    // A reading costs as much as cutting about a hundred pieces, so a few parts are cut finer, to need fewer readings.
    private const int FewestWays = 8, PiecesWorthAReading = 128, MaxMappings = 4096;

    private readonly List<Part> _open = [], _cut = [];
    private readonly List<(Marks Marks, AddressRange Range)> _stretches = [];

    // The mapped pages of each granule in turn, counted from its first.
    private readonly List<ushort> _mapped = [];

    /// <summary>
    /// Leaves in each granule's mask its used pages, and whatever could not be read. Its region must be armed again.
    /// </summary>
    public void Read(ReadOnlySpan<(Marks Marks, int Index, PageMask Used)> granules)
    {
        _mapped.Clear();
        foreach ((Marks marks, int index, PageMask used) in granules)
        {
            used.Clear();
            Open(marks, index, used);
        }

        while (_open.Count > 0)
        {
            ReadSome();
        }

        foreach ((Marks marks, int index, _) in granules)
        {
            marks.Restore(index);
        }
    }

    private void Open(Marks marks, int index, PageMask used)
    {
        (AddressRange range, int first) = (marks.Region.RangeOf(index), _mapped.Count);
        Span<bool> isMapped = stackalloc bool[marks.Region.PagesOf(index)];
        bool isKnown = kernel.PageMap.TryFindMapped(range, isMapped);
        for (int page = 0; page < isMapped.Length; page++)
        {
            if (isMapped[page] || !isKnown)
            {
                _mapped.Add((ushort)page);
            }
        }

        if (_mapped.Count > first)
        {
            _open.Add(new Part(marks, range.Start, first, _mapped.Count - first, used, range));
        }
    }

    private void ReadSome()
    {
        int mappings = Math.Min(ProcessWide.Current.Mappings.Spare, MaxMappings);
        int ways = Math.Max(FewestWays, (Math.Min(PiecesWorthAReading, mappings) / _open.Count) - 2);
        int room = mappings / (ways + 2), count = Math.Clamp(room, 1, _open.Count);
        long end = 0;
        foreach (Part part in CollectionsMarshal.AsSpan(_open)[..count])
        {
            end = Math.Max(end, part.Range.End);
            Cut(part, room > 0 ? Math.Min(ways, part.Pages) : 1);
        }

        _open.RemoveRange(0, count);
        if (room > 0)
        {
            Mark();
        }

        smaps.ReadBelow(room > 0 ? end : 0);
        foreach ((Marks marks, AddressRange stretch) in _stretches)
        {
            marks.SetRange(stretch, marked: false);
        }

        foreach (Part part in _cut)
        {
            Mapping? total = smaps.Total(part.Range);
            if (total is { ReferencedBytes: > 0 } some && some.ReferencedBytes < some.ResidentBytes && part.Pages > 1)
            {
                _open.Add(part);
            }
            else if (total is not { ReferencedBytes: 0 })
            {
                int lead = part.Marks.Region.PageAt(part.Origin) % part.Marks.Region.PagesPerGranule;
                foreach (int page in CollectionsMarshal.AsSpan(_mapped).Slice(part.First, part.Pages))
                {
                    part.Used.Set(lead + page, fast: true);
                }
            }
        }

        _stretches.Clear();
        _cut.Clear();
    }

    /// <summary>Gives each piece a mapping of its own, and lists the stretches in which marks were set.</summary>
    /// <remarks>
    /// Marks alternate along each stretch of pieces that touch, and take in the page before it and the page after.
    /// </remarks>
    private void Mark()
    {
        _cut.Sort(static (left, right) => left.Range.Start.CompareTo(right.Range.Start));
        bool isMarked = false;
        for (int next = 0; next < _cut.Count; next++)
        {
            (Marks marks, AddressRange piece) = (_cut[next].Marks, _cut[next].Range);
            var before = new AddressRange(piece.Start - Kernel.PageBytes, Kernel.PageBytes);
            if (_stretches.Count == 0 || _stretches[^1].Marks != marks || _stretches[^1].Range.End < before.End)
            {
                marks.SetRange(before, isMarked = false);
                _stretches.Add((marks, before));
            }

            marks.SetRange(piece, isMarked = !isMarked);
            long end = piece.End;
            if (next + 1 == _cut.Count || _cut[next + 1].Range.Start > end)
            {
                marks.SetRange(new AddressRange(end, Kernel.PageBytes), isMarked = !isMarked);
                end += Kernel.PageBytes;
            }

            _stretches[^1] = (marks, AddressRange.Between(_stretches[^1].Range.Start, end));
        }
    }

    // Each piece gets an equal share of the pages that are mapped.
    private void Cut(Part part, int ways)
    {
        for (int piece = 0; piece < ways; piece++)
        {
            (int first, int end) = (piece * part.Pages / ways, (piece + 1) * part.Pages / ways);
            var range = AddressRange.Between(
                piece == 0 ? part.Range.Start : AddressOf(first),
                piece == ways - 1 ? part.Range.End : AddressOf(end));
            _cut.Add(part with { Range = range, First = part.First + first, Pages = end - first });
        }

        long AddressOf(int nth) => part.Origin + ((long)_mapped[part.First + nth] * part.Marks.Region.PageBytes);
    }

    /// <param name="Marks">Those of the granule's region.</param>
    /// <param name="Origin">The granule's first address.</param>
    /// <param name="First">Where this part's mapped pages begin in the list of all.</param>
    /// <param name="Pages">How many they are.</param>
    /// <param name="Used">The granule's result.</param>
    /// <param name="Range">This part's addresses.</param>
    private readonly record struct Part(Marks Marks, long Origin, int First, int Pages, PageMask Used, AddressRange Range);
}
