using Columns.Reading.Csv;

namespace Columns;

/// <summary>What the user asked for on the command line.</summary>
internal sealed record Arguments(
    string? Path, long? SizeBytes, string[] Columns, string[] Then, string[] Update, bool SummaryOnly, CsvOptions Csv);
