using Tierline.Blocks;

namespace Tierline.Simulation;

/// <summary>
/// A trace's distinct pages laid end to end in the order of their numbers, so that neighbours stay neighbours. With huge pages,
/// each 2 MiB that is touched at all is a granule; without, each page is one, or each 512 where granules are as they are live.
/// </summary>
internal sealed class Layout
{
    private const int HugeShift = 9, MaxPages = 1 << 28;

    private readonly int[]? _places;

    /// <exception cref="ArgumentException">The pages are too scattered for huge pages.</exception>
    public Layout(IReadOnlyList<ulong> pages, bool hugePages, bool liveGranules)
    {
        Shift = hugePages || liveGranules ? HugeShift : 0;
        Granules = hugePages ? 0 : ((pages.Count - 1) >> Shift) + 1;
        _places = hugePages ? new int[pages.Count] : null;
        for (int index = 0; index < _places?.Length; index++)
        {
            Granules += index == 0 || pages[index] >> Shift != pages[index - 1] >> Shift ? 1 : 0;
            _places[index] = Granules <= MaxPages >> Shift
                ? ((Granules - 1) << Shift) + (int)(pages[index] % (ulong)PagesPerGranule)
                : throw new ArgumentException(
                    $"The trace touches more than {ByteSize.Format((MaxPages >> Shift) * Granule.LiveBytes)} of "
                        + "huge pages. Run it without them.");
        }

        Pages = hugePages ? Granules << Shift : pages.Count;
    }

    /// <summary>A page's place shifted right by this is its granule.</summary>
    public int Shift { get; }

    public int Granules { get; }

    public int PagesPerGranule => 1 << Shift;

    public int Pages { get; }

    public int PlaceOf(int page) => _places is null ? page : _places[page];
}
