using System.Globalization;
using Parquet.Serialization;
using Tierline.Testing;

namespace Columns.Tests;

/// <summary>The printed aggregates of real tables, repeated, against a naive calculation on one copy.</summary>
public sealed class PublicTableTests
{
    [SkippableTheory]
    [InlineData("tables/nyc-taxi-fare-test.csv", 100_000)]
    [InlineData("tables/nycflights13-weather.csv", 26_115)]
    [InlineData("tables/flights-200k.parquet", 231_083)]
    public async Task Every_column_matches_an_independent_calculation(string file, int rows)
    {
        string path = Require.Data(file);
        Dictionary<string, string[]> columns =
            path.EndsWith(".csv", StringComparison.Ordinal) ? Split(path) : await Deserialize(path);
        using var sample = new Sample();

        Sample.Result result = await sample.RunAsync(path, "--summary", "--size", "150MiB");

        Assert.Equal((0, ""), (result.ExitCode, result.Error));
        Dictionary<string, string[]> printed = result.Output.TrimEnd().Split('\n')
            .Select(line => line.Split("  ", StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries))
            .SkipWhile(cells => cells is not ["column", ..]).Skip(1)
            .ToDictionary(cells => cells[0], cells => cells[1..]);
        Assert.Equal(columns.Keys, printed.Keys);
        foreach ((string name, string[] cells) in columns)
        {
            Assert.Equal(rows, cells.Length);
            AssertAggregates([.. cells.Where(cell => cell != "NA")], printed[name]);
        }
    }

    private static void AssertAggregates(string[] cells, string[] printed)
    {
        Assert.Equal($"{cells.Length}", printed[0]);
        if (!decimal.TryParse(cells[0], CultureInfo.InvariantCulture, out _))
        {
            Assert.Equal($"text, {cells.Distinct().Count()} distinct", printed[^1]);
            return;
        }

        decimal[] numbers = [.. cells.Select(cell => decimal.Parse(cell, NumberStyles.Float, CultureInfo.InvariantCulture))];
        (decimal Value, double Error)[] expected =
            [(numbers.Sum(), 1e-12), (numbers.Min(), 1e-14), (numbers.Max(), 1e-14), (numbers.Average(), 1e-9)];
        Assert.Equal(expected.Length, printed.Length - 1);
        foreach (((decimal value, double error), string actual) in expected.Zip(printed[1..]))
        {
            Assert.Equal((double)value, double.Parse(actual, CultureInfo.InvariantCulture), Math.Abs((double)value) * error);
        }
    }

    private static Dictionary<string, string[]> Split(string path)
    {
        string[][] lines = [.. File.ReadLines(path).Select(line => line.Split(','))];
        return lines[0].Index().ToDictionary(name => name.Item, name => lines.Skip(1).Select(line => line[name.Index]).ToArray());
    }

    // Row by row through the serializer, where the sample decodes whole columns and their nulls itself.
    private static async Task<Dictionary<string, string[]>> Deserialize(string path)
    {
        await using FileStream file = File.OpenRead(path);
        IList<Dictionary<string, object>> rows = (await ParquetSerializer.DeserializeUntypedAsync(file)).Data;
        return rows[0].Keys.ToDictionary(name => name, name => rows
            .Select(row => row.GetValueOrDefault(name) is IConvertible value
                ? value.ToDouble(CultureInfo.InvariantCulture).ToString(CultureInfo.InvariantCulture)
                : "NA")
            .ToArray());
    }
}
