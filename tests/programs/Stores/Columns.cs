using Apache.Arrow;
using Microsoft.Data.Analysis;

namespace Stores;

/// <summary>A DataFrame of eight columns, of which one is summed.</summary>
internal sealed class FrameStore(long bytes) : IStore
{
    private const int Columns = 8;

    private readonly DataFrame _frame =
        new(Enumerable.Range(0, Columns).Select(column => Load(column, bytes / Columns / sizeof(long))));

    public long ColdBytes => bytes / Columns * (Columns - 1);

    public void Step(Random random) => _frame.Columns[0].Sum();

    public long CountWrong() => _frame.Columns.Cast<Int64DataFrameColumn>().Index()
        .Sum(column => column.Item.Where((value, row) => value != ((long)row * Columns) + column.Index).LongCount());

    private static Int64DataFrameColumn Load(int column, long rows)
    {
        var loaded = new Int64DataFrameColumn($"c{column}", rows);
        for (long row = 0; row < rows; row++)
        {
            loaded[row] = (row * Columns) + column;
        }

        return loaded;
    }
}

/// <summary>Ten Arrow arrays in native memory, of which one is summed.</summary>
internal sealed class ArrowStore(long bytes) : IStore
{
    private const int Arrays = 10;

    private readonly Int64Array[] _arrays = Load((int)(bytes / Arrays / sizeof(long)));

    public long ColdBytes => bytes / Arrays * (Arrays - 1);

    public long Sum { get; private set; }

    public void Step(Random random)
    {
        long sum = 0;
        foreach (long value in _arrays[0].Values)
        {
            sum += value;
        }

        Sum = sum;
    }

    public long CountWrong() => _arrays.Index().Sum(array =>
        Enumerable.Range(0, array.Item.Length).LongCount(row => array.Item.Values[row] != ((long)row * Arrays) + array.Index));

    // The builders' own arrays are collected, so that what is left is the store.
    private static Int64Array[] Load(int rows)
    {
        Int64Array[] arrays = [.. Enumerable.Range(0, Arrays).Select(index => Build(index, rows))];
        GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        return arrays;
    }

    private static Int64Array Build(int index, int rows)
    {
        Int64Array.Builder builder = new Int64Array.Builder().Reserve(rows);
        for (long row = 0; row < rows; row++)
        {
            builder.Append((row * Arrays) + index);
        }

        return builder.Build();
    }
}
