using System.Text;

namespace Columns.Reading.Csv;

/// <summary>What the user has settled about a CSV file. What is null is detected.</summary>
internal sealed record CsvOptions
{
    public Encoding? Encoding { get; init; }

    public char? Separator { get; init; }

    public char? DecimalMark { get; init; }

    /// <summary>The line that holds the column names, from 1; 0 if there is none.</summary>
    public int? HeaderLine { get; init; }

    /// <summary>Further spellings of a missing value.</summary>
    public string[] Missing { get; init; } = [];

    /// <summary>Columns to keep as text, whatever they look like.</summary>
    public string[] TextColumns { get; init; } = [];
}
