namespace Columns.Reading;

/// <summary>Made-up sales, the same on every run, for when the user brings no file.</summary>
internal static class GeneratedTable
{
    private const int Rows = 100_000;

    public static SourceTable Create()
    {
        var random = new Random(1);
        return new SourceTable(
            [
                Column("price", () => random.Next(100, 50_000) / 100.0),
                Column("discount", () => random.Next(4) == 0 ? double.NaN : random.Next(30) / 100.0),
                Column("tax", () => random.Next(25) / 100.0),
                Column("weight", () => random.Next(1, 3000) / 100.0),
                Column("quantity", () => random.Next(1, 50)),
                Column("customer", () => random.Next(20_000)),
                Column("product", () => random.Next(5000)),
                Column("store", () => random.Next(200)),
            ],
            Notes: []);
    }

    private static SourceColumn Column(string name, Func<double> next)
    {
        var column = new SourceColumn(name, Rows);
        for (int row = 0; row < Rows; row++)
        {
            column.Add(next());
        }

        return column;
    }
}
