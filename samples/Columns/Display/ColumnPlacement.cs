namespace Columns.Display;

/// <summary>How much of a column, or of several together, is in DRAM and how much in a slower tier.</summary>
internal sealed record ColumnPlacement(string Name, bool IsQueried, long SizeBytes, long FastBytes, long SlowBytes)
{
    public double FastShare => SizeBytes == 0 ? 0 : Math.Min(1, (double)FastBytes / SizeBytes);

    public static ColumnPlacement Sum(string name, IEnumerable<ColumnPlacement> columns) => columns.Aggregate(
        new ColumnPlacement(name, IsQueried: false, 0, 0, 0),
        (sum, column) => sum with
        {
            SizeBytes = sum.SizeBytes + column.SizeBytes,
            FastBytes = sum.FastBytes + column.FastBytes,
            SlowBytes = sum.SlowBytes + column.SlowBytes,
        });
}
