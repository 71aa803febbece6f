using Columns.Reading;

namespace Columns.Querying;

/// <summary>How often the table is repeated, and the columns to query first and then, by position.</summary>
internal sealed record Plan(long Copies, int[] First, int[] Then)
{
    /// <summary>Tierline leaves a smaller buffer in DRAM.</summary>
    public const long MinTieredBytes = 4L << 20;

    private const long DefaultBytes = 2L << 30;
    private const int ColumnsPerQuery = 2;

    public static Plan For(SourceTable table, long? sizeBytes, string[] first, string[] then)
    {
        string[] names = [.. table.Columns.Select(column => column.Name)];
        int[] named = ColumnNames.Find(names, first, "--columns");
        int[] namedNext = ColumnNames.Find(names, then, "--then");
        int[] ranked = [.. Enumerable.Range(0, names.Length).OrderBy(index => Rank(table.Columns[index]))];

        int[] firstColumns = named.Length > 0 ? named : [.. ranked.Except(namedNext).Take(ColumnsPerQuery)];
        int[] thenColumns = namedNext.Length > 0 ? namedNext : [.. ranked.Except(firstColumns).Take(ColumnsPerQuery)];
        if (namedNext.Length > 0 && (firstColumns.Length == 0 || !namedNext.Except(firstColumns).Any()))
        {
            throw new InputException("--then must differ from the first query; choose other columns for it or for --columns.");
        }

        long targetBytes = sizeBytes ?? DefaultSize(names.Length);
        return new Plan(Math.Max(1, (targetBytes + table.SizeBytes - 1) / table.SizeBytes), firstColumns, thenColumns);
    }

    // A very wide table needs more than the default for its columns to be tiered, and a small container has less.
    private static long DefaultSize(int columns)
    {
        long neededBytes = columns * MinTieredBytes;
        long wantedBytes = neededBytes is > DefaultBytes and <= 2 * DefaultBytes ? neededBytes : DefaultBytes;
        return Math.Min(wantedBytes, Limits.MemoryBytes / 2);
    }

    // Measurements make more telling aggregates than years and ids do, and those more than text.
    private static int Rank(SourceColumn column)
    {
        double[] sample = [.. column.Values[..Math.Min(column.Values.Length, 1000)].ToArray().Where(double.IsFinite)];
        return column.IsText || sample.Length == 0 ? 2 : sample.All(double.IsInteger) ? 1 : 0;
    }
}
