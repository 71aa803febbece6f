using Tierline.Blocks;
using Tierline.Collector.Heap;
using Tierline.Collector.Profiles;

namespace Tierline.Collector.Profiling;

/// <summary>The memory of one origin that is alive.</summary>
internal sealed class Tally
{
    public long Count { get; set; }

    public long Bytes { get; set; }

    public long ColdBytes { get; set; }

    public long FastBytes { get; set; }

    public long SlowBytes { get; set; }

    public long WriteHeavyBytes { get; set; }

    /// <summary>What is cold only between uses that come again and again.</summary>
    public long RecurringBytes { get; set; }
}

/// <summary>The heat of one granule's worth of an origin's memory, from 0 for cold to 9.</summary>
internal readonly record struct Cell(AddressRange Range, Origin Origin, int Heat)
{
    /// <summary>If it is in use, the share of its pages that are cold all the same.</summary>
    public double ColdShare { get; init; }
}

/// <summary>One observation, added up by origin.</summary>
internal sealed class Census(TimeSpan time, TimeSpan coldAfter)
{
    private long _fastBytes, _coldFastBytes, _slowBytes;

    public TimeSpan Time => time;

    public TimeSpan ColdAfter => coldAfter;

    public long ResidentBytes { get; init; }

    /// <summary>The size of the granules that are in use and partly cold.</summary>
    public long SplitBytes { get; private set; }

    public Dictionary<Origin, Tally> Tallies { get; } = [];

    public long[] Histogram { get; } = new long[HeatHistogram.Bins];

    /// <summary>The memory that has been touched.</summary>
    public List<Cell> Cells { get; } = [];

    public List<Image> Images { get; init; } = [];

    public Observation Observation =>
        new(Math.Round(time.TotalSeconds, 2), ResidentBytes, _fastBytes, _coldFastBytes, _slowBytes);

    public void Add(Origin origin, AddressRange range, List<Piece> pieces)
    {
        Tally tally = Tallies.TryGetValue(origin, out Tally? known) ? known : Tallies[origin] = new Tally();
        tally.Count++;
        tally.Bytes += range.Length;
        foreach (Piece piece in pieces is [] ? [Piece.Unwatched(range)] : pieces)
        {
            (long held, long cold) = (piece.HeldBytes, piece.ColdBytes);
            tally.ColdBytes += cold;
            tally.RecurringBytes += piece.Recurs ? cold : 0;
            SplitBytes += piece.IsSplit ? piece.Range.Length : 0;
            tally.FastBytes += piece.FastBytes;
            tally.SlowBytes += piece.SlowBytes;
            tally.WriteHeavyBytes += piece.IsWriteHeavy ? piece.Range.Length : 0;
            (_fastBytes, _slowBytes) = (_fastBytes + piece.FastBytes, _slowBytes + piece.SlowBytes);
            _coldFastBytes += piece.IsCold ? piece.FastBytes : Math.Max(0, cold - piece.SlowBytes);
            Histogram[piece.Heat(coldAfter, Histogram.Length - 1)] += held - cold;
            Histogram[0] += cold;
            if (held * 8 > piece.Range.Length)
            {
                AddCell(new Cell(piece.Range, origin, piece.Heat(coldAfter, hottest: 9))
                {
                    ColdShare = piece.IsSplit ? (double)cold / held : 0,
                });
            }
        }
    }

    // The small arrays of one granule share its heat, and so one cell.
    private void AddCell(Cell cell)
    {
        if (Cells is [.., var last] && last.Range.Start / Granule.LiveBytes == cell.Range.Start / Granule.LiveBytes)
        {
            Cell larger = last.Range.Length >= cell.Range.Length ? last : cell;
            (long start, long end) = (Math.Min(last.Range.Start, cell.Range.Start), Math.Max(last.Range.End, cell.Range.End));
            Cells[^1] = larger with { Range = AddressRange.Between(start, end) };
        }
        else
        {
            Cells.Add(cell);
        }
    }
}
