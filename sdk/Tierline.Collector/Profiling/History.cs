using Tierline.Blocks;
using Tierline.Collector.Heap;
using Tierline.Collector.Profiles;

namespace Tierline.Collector.Profiling;

/// <summary>Evenly spaced observations of a recording of any length, and the heat map that they make.</summary>
internal sealed class History
{
    private const int MaxObservations = 240, MaxBands = 512;

    private readonly List<(Observation Observation, List<Cell> Cells)> _kept = [];
    private long _seen, _stride = 1;

    public List<Observation> Observations => _kept.ConvertAll(each => each.Observation);

    public void Add(Census census)
    {
        // The newest is always kept, but only until the next one unless it falls on the stride.
        if (_seen > 0 && (_seen - 1) % _stride != 0)
        {
            _kept.RemoveAt(_kept.Count - 1);
        }

        if (_kept.Count == MaxObservations)
        {
            int index = 0;
            _kept.RemoveAll(_ => index++ % 2 == 1);
            _stride *= 2;
        }

        _kept.Add((census.Observation, census.Cells));
        _seen++;
    }

    /// <summary>Bands are as high as it takes to have at most 512 of them; each has the mean heat of its memory.</summary>
    public List<HeatBand> Draw(IReadOnlyDictionary<Origin, int> siteOf)
    {
        List<List<Cell>> cells = _kept.ConvertAll(each => each.Cells.FindAll(cell => siteOf.ContainsKey(cell.Origin)));
        (long Address, int Site)[] places =
            [.. cells.SelectMany(each => each).Select(cell => Place(cell, Granule.LiveBytes)).Distinct()];
        long height = Granule.LiveBytes;
        while (height < 1L << 40 && places.Select(place => (place.Address & -height, place.Site)).Distinct().Count() > MaxBands)
        {
            height *= 2;
        }

        Dictionary<(long, int Site), Band> bands = [];
        for (int time = 0; time < _kept.Count; time++)
        {
            foreach (Cell cell in cells[time])
            {
                (long, int) place = Place(cell, height);
                (bands.TryGetValue(place, out Band? band) ? band : bands[place] = new Band(_kept.Count)).Add(time, cell);
            }
        }

        return
        [
            .. bands.Select(band => band.Value.ToHeatBand(band.Key.Site))
                .OrderByDescending(band => band.Bytes).Take(MaxBands)
                .OrderBy(band => band.Address).ThenBy(band => band.Site),
        ];

        (long, int) Place(Cell cell, long unit) => (cell.Range.Start & -unit, siteOf[cell.Origin]);
    }

    private sealed class Band(int observations)
    {
        private readonly (long Bytes, long Heat)[] _sums = new (long, long)[observations];
        private readonly double[] _coldBytes = new double[observations];
        private long _start = long.MaxValue, _end;

        public void Add(int time, Cell cell)
        {
            (_start, _end) = (Math.Min(_start, cell.Range.Start), Math.Max(_end, cell.Range.End));
            _sums[time] = (_sums[time].Bytes + cell.Range.Length, _sums[time].Heat + (cell.Heat * cell.Range.Length));
            _coldBytes[time] += cell.ColdShare * cell.Range.Length;
        }

        public HeatBand ToHeatBand(int site) => new(_start, _end - _start, site, string.Concat(
            _sums.Select(sum => sum.Bytes == 0 ? '.' : (char)('0' + (int)Math.Round((double)sum.Heat / sum.Bytes)))))
        {
            ColdPages = !_coldBytes.Any(bytes => bytes > 0) ? null : string.Concat(
                _coldBytes.Zip(_sums, (cold, sum) => (char)('0' + Math.Min(9, (int)(10 * cold / Math.Max(1, sum.Bytes)))))),
        };
    }
}
