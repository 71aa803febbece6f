namespace Columns.Reading;

/// <summary>One copy of a table on the managed heap, on its way into tiered buffers.</summary>
/// <param name="Columns">At least one column, all of one length.</param>
/// <param name="Notes">What the reader assumed or left out, for the user to check.</param>
internal sealed record SourceTable(IReadOnlyList<SourceColumn> Columns, IReadOnlyList<string> Notes)
{
    public int Rows { get; } = Columns[0].Values.Length;

    public long SizeBytes => (long)Rows * Columns.Count * sizeof(double);
}
