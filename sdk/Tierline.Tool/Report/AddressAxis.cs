using Tierline.Collector.Profiles;

namespace Tierline.Tool.Report;

/// <summary>From addresses to pixels. Those that no band covers take no room, but for a break at the widest gaps.</summary>
internal sealed class AddressAxis
{
    public const double BreakHeight = 18;

    private const int MaxBreaks = 5;

    private readonly List<AddressRange> _covered = [];
    private readonly List<double> _tops = [];
    private readonly long[] _starts;
    private readonly double _pixelsPerByte;

    public AddressAxis(IEnumerable<HeatBand> bands, double height)
    {
        foreach (HeatBand band in bands.OrderBy(band => band.Address))
        {
            if (_covered is [.., var last] && band.Address <= last.End)
            {
                _covered[^1] = AddressRange.Between(last.Start, Math.Max(last.End, band.Address + band.Bytes));
            }
            else
            {
                _covered.Add(new AddressRange(band.Address, band.Bytes));
            }
        }

        double bytes = Math.Max(1, _covered.Sum(range => (double)range.Length));
        HashSet<int> broken =
        [
            .. Enumerable.Range(0, _covered.Count)
                .Where(index => GapBefore(index) > bytes / 4)
                .OrderByDescending(GapBefore)
                .Take(MaxBreaks),
        ];
        _pixelsPerByte = (height - (broken.Count * BreakHeight)) / bytes;
        _starts = [.. _covered.Select(range => range.Start)];
        double top = 0;
        foreach ((int index, AddressRange range) in _covered.Index())
        {
            if (broken.Contains(index))
            {
                Breaks.Add((top, GapBefore(index)));
                top += BreakHeight;
            }

            _tops.Add(top);
            top += range.Length * _pixelsPerByte;
        }
    }

    /// <summary>The top of each break, and the bytes that it stands for.</summary>
    public List<(double Top, long Bytes)> Breaks { get; } = [];

    /// <summary>Where one of the bands lies.</summary>
    public (double Top, double Bottom) Place(HeatBand band)
    {
        int found = Array.BinarySearch(_starts, band.Address), index = found >= 0 ? found : ~found - 1;
        double top = _tops[index] + ((band.Address - _starts[index]) * _pixelsPerByte);
        return (top, top + (band.Bytes * _pixelsPerByte));
    }

    private long GapBefore(int index) => index == 0 ? 0 : _covered[index].Start - _covered[index - 1].End;
}
