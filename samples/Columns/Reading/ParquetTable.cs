using System.Globalization;
using System.Numerics;
using Parquet;
using Parquet.Data;
using Parquet.Schema;

namespace Columns.Reading;

/// <summary>Reads the flat columns of a Parquet file. Whatever is not a number is kept as text.</summary>
internal static class ParquetTable
{
    public static async Task<SourceTable> ReadAsync(Stream file, CancellationToken cancellation)
    {
        try
        {
            await using ParquetReader reader = await ParquetReader.CreateAsync(file, cancellationToken: cancellation);
            return await ReadAsync(reader, cancellation);
        }
        catch (Exception e) when (e is not (InputException or OperationCanceledException))
        {
            // Parquet.Net has no exception of its own for damage: it throws whatever the bad bytes lead to.
            throw new InputException(e is NotSupportedException or NotImplementedException
                ? $"it is damaged, or uses a part of Parquet that this sample cannot read ({e.Message.TrimEnd('.')})."
                : "it is not a valid Parquet file; it may be damaged or cut short.");
        }
    }

    private static async Task<SourceTable> ReadAsync(ParquetReader reader, CancellationToken cancellation)
    {
        DataField[] fields = [.. reader.Schema.DataFields.Where(field => field.MaxRepetitionLevel == 0)];
        if (fields.Length == 0)
        {
            throw new InputException("it has only list and map columns, which this sample does not load.");
        }

        long rows = reader.RowGroups.Sum(group => group.RowCount);
        Limits.Check(rows, fields.Length);
        SourceColumn[] columns = [.. ColumnNames.MakeUnique(fields.Select(NameOf)).Select(n => new SourceColumn(n, (int)rows))];
        for (int index = 0; index < reader.RowGroupCount; index++)
        {
            using ParquetRowGroupReader group = reader.OpenRowGroupReader(index);
            foreach ((DataField field, SourceColumn column) in fields.Zip(columns).Where(_ => group.RowCount > 0))
            {
                cancellation.ThrowIfCancellationRequested();
                using RawColumnData data = await group.ReadRawColumnDataBaseAsync(field, cancellation);

                // The element type is known only now; dynamic finds the matching instance of the generic method.
                Append((dynamic)data, field, (int)group.RowCount, column);
            }
        }

        return new SourceTable(columns, [.. reader.Schema.DataFields
            .Where(field => field.MaxRepetitionLevel > 0)
            .Select(field => $"column {InputException.Quote(NameOf(field))} is a list or map, and is left out.")]);
    }

    private static string NameOf(DataField field) => string.Join('.', field.Path.ToList()).Trim();

    private static void Append<T>(RawColumnData<T> data, DataField field, int rows, SourceColumn column)
        where T : struct
    {
        // Nulls have no slot among the values: a row has one only if it is defined at the deepest level.
        ReadOnlySpan<int> levels = field.MaxDefinitionLevel > 0 ? data.DefinitionLevels : [];
        ReadOnlySpan<T> values = data.Values;
        for (int row = 0, next = 0; row < rows; row++)
        {
            if (field.MaxDefinitionLevel > 0 && levels[row] < field.MaxDefinitionLevel)
            {
                column.AddMissing();
            }
            else
            {
                Append(values[next++], column);
            }
        }
    }

    private static void Append<T>(T value, SourceColumn column)
        where T : struct
    {
        switch (value)
        {
            case sbyte or byte or short or ushort or int or uint or long or ulong or float or double or decimal:
                column.Add(((IConvertible)value).ToDouble(CultureInfo.InvariantCulture));
                break;
            case BigInteger number:
                column.Add((double)number);
                break;
            case ReadOnlyMemory<char> text:
                column.Add(text.Span);
                break;
            case ReadOnlyMemory<byte> bytes:
                column.Add(Convert.ToBase64String(bytes.Span));
                break;
            case DateTime time:
                column.Add(time.ToString("O", CultureInfo.InvariantCulture));
                break;
            default:
                column.Add(Convert.ToString(value, CultureInfo.InvariantCulture));
                break;
        }
    }
}
