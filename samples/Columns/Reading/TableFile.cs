using Columns.Reading.Csv;

namespace Columns.Reading;

/// <summary>Opens the user's file and hands it to the reader for its format.</summary>
internal static class TableFile
{
    public static async Task<SourceTable> ReadAsync(string path, CsvOptions options, CancellationToken cancellation)
    {
        try
        {
            await using FileStream file = Open(path);
            SourceTable table = IsParquet(file)
                ? await ParquetTable.ReadAsync(file, cancellation)
                : CsvTable.Read(file, options, cancellation);
            return table.Rows > 0 ? table : throw new InputException("the table has column names but no rows.");
        }
        catch (Exception e) when (e is InputException or IOException or UnauthorizedAccessException)
        {
            string reason = e switch
            {
                FileNotFoundException or DirectoryNotFoundException => "there is no such file.",
                UnauthorizedAccessException => "you have no permission to read it.",
                _ => e.Message,
            };
            throw new InputException($"cannot read '{path}': {reason}");
        }
    }

    private static FileStream Open(string path)
    {
        if (string.IsNullOrWhiteSpace(path))
        {
            throw new FileNotFoundException();
        }

        return Directory.Exists(path)
            ? throw new InputException("it is a directory; name a CSV or Parquet file.")
            : new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
    }

    private static bool IsParquet(FileStream file)
    {
        if (!file.CanSeek)
        {
            throw new InputException("it is a pipe; save the table to a file first.");
        }

        Span<byte> magic = stackalloc byte[5];
        int length = file.Length > 0 ? file.Read(magic) : throw new InputException("the file is empty.");
        file.Position = 0;

        // Binary data follows Parquet's mark, which tells it from a CSV column named PAR1.
        return (length == magic.Length && magic.StartsWith("PAR1"u8) && magic[4] is < 0x20 and not (9 or 10 or 13))
            || Path.GetExtension(file.Name).Equals(".parquet", StringComparison.OrdinalIgnoreCase);
    }
}
