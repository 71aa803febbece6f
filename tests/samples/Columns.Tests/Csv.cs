using System.Globalization;
using System.Text;
using Columns.Reading;
using Columns.Reading.Csv;

namespace Columns.Tests;

/// <summary>Reads CSV that a test writes in place.</summary>
internal static class Csv
{
    public static SourceTable Read(string text, CsvOptions options = null) => Read(Encoding.UTF8.GetBytes(text), options);

    public static SourceTable Read(byte[] bytes, CsvOptions options = null) =>
        CsvTable.Read(new MemoryStream(bytes), options ?? new CsvOptions(), CancellationToken.None);

    public static string Refusal(string text) => Assert.Throws<InputException>(() => Read(text)).Message;

    /// <summary>A table on one line, with dictionary codes as #0, #1 and missing values as _.</summary>
    public static string Describe(this SourceTable table) => string.Join(" | ", table.Columns.Select(column =>
        $"{column.Name}: " + string.Join(' ', column.Values.ToArray().Select(value =>
            double.IsNaN(value) ? "_" : (column.IsText ? "#" : "") + value.ToString(CultureInfo.InvariantCulture)))));
}
