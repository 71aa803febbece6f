namespace Columns.Reading;

/// <summary>How large a table may be.</summary>
internal static class Limits
{
    public const int Columns = 4096;
    public const int LineLength = 1_000_000;
    public const long CsvBytes = 4L << 30;
    public const int DictionaryEntries = 100_000;

    /// <summary>The machine's memory, or the container's share of it.</summary>
    public static long MemoryBytes { get; } = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    // While it loads, a value is in a list that grows by doubling and in a buffer: up to four doubles' worth.
    private static readonly long Values = Math.Min(MemoryBytes / (4 * sizeof(double)), 1_000_000_000);

    public static void Check(long rows, int columns)
    {
        if (columns > Columns)
        {
            throw new InputException($"the table has {columns:N0} columns, and the limit is {Columns:N0}.");
        }

        if ((double)rows * columns > Values)
        {
            throw new InputException($"the table has over {Values:N0} values, the limit for this machine's memory.");
        }
    }
}
