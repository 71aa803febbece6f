using System.Globalization;
using Columns.Reading;
using Columns.Reading.Csv;
using CsCheck;

namespace Columns.Tests;

public sealed class CsvValueTests
{
    [Theory]
    [InlineData("1,234,567.5", '.', 1234567.5)]
    [InlineData("1'234.5", '.', 1234.5)]
    [InlineData("-1\u00A0234,5", ',', -1234.5)]
    [InlineData("20-", '.', -20.0)]
    [InlineData("-inf", '.', double.NegativeInfinity)]
    [InlineData("1,5", '.', null)]
    [InlineData("0.125", ',', null)]
    [InlineData("31.01.2024", ',', null)]
    [InlineData("2024-01-31", '.', null)]
    [InlineData("12e345", '.', null)]
    public void A_number_is_read_only_if_its_marks_fit(string cell, char mark, double? expected) =>
        Assert.Equal(expected, NumberParser.Parse(cell, mark));

    [Theory]
    [InlineData("a;b\n1.234;1\n", '.', ',')]
    [InlineData("a,b\n\"1,234\",1\n", ',', '.')]
    public void An_ambiguous_number_is_refused_until_the_mark_is_named(string text, char fraction, char thousands)
    {
        Assert.Matches("on line 2 .*--decimal", Csv.Refusal(text));
        Assert.Equal("a: 1.234 | b: 1", Csv.Read(text, new CsvOptions { DecimalMark = fraction }).Describe());
        Assert.Equal("a: 1234 | b: 1", Csv.Read(text, new CsvOptions { DecimalMark = thousands }).Describe());
    }

    [Theory]
    [InlineData("x\noops\n7\n007\n", 2, "x: _ 7 7")]
    [InlineData("x\n7\n007\noops\n", 4, "x: 7 7 _")]
    public void A_stray_among_numbers_is_refused_until_the_user_chooses(string text, int line, string skipped)
    {
        Assert.StartsWith($"line {line} has 'oops' among the numbers of column 'x'", Csv.Refusal(text));
        Assert.Equal(skipped, Csv.Read(text, new CsvOptions { Missing = ["oops"] }).Describe());
        Assert.Equal("x: #0 #1 #2", Csv.Read(text, new CsvOptions { TextColumns = ["X"] }).Describe());
    }

    [Theory]
    [InlineData("x\n7\n007\nA5\n7\nB6\n", "x: #0 #1 #2 #0 #3")]
    [InlineData("x;y\n1,5;2.5\nNA;3.5\n", "x: #0 _ | y: 2.5 3.5")]
    [InlineData("x\n12 kg\n7 kg\n", "x: #0 #1")]
    public void A_column_that_only_resembles_numbers_is_text_with_a_note(string text, string expected)
    {
        SourceTable table = Csv.Read(text);

        Assert.Equal(expected, table.Describe());
        Assert.StartsWith("column 'x' is kept as text", Assert.Single(table.Notes));
    }

    [Fact]
    public void Texts_past_the_dictionary_are_kept_but_not_counted()
    {
        const int Rows = Limits.DictionaryEntries + 1;
        SourceColumn column = Csv.Read("id\n" + string.Join('\n', Enumerable.Range(0, Rows).Select(n => $"k{n}"))).Columns[0];

        Assert.Null(column.DistinctTexts);
        Assert.Equal(Rows, column.Values.ToArray().Distinct().Count());
    }

    [Fact]
    public void Numbers_survive_every_way_of_writing_them()
    {
        Gen<double> value = Gen.Frequency((1, Gen.Const(double.NaN)), (9, Gen.Int.Select(cents => cents / 100.0)));
        Gen<string> styles = Gen.OneOfConst("F2", "N2", "E12");
        Gen.Select(value.Array[1, 40], Gen.Char[",;\t|"], Gen.Bool, styles, Gen.OneOfConst("\n", "\r\n"))
            .Sample(
                (values, separator, comma, style, newline) =>
                {
                    var format = new NumberFormatInfo
                    {
                        NumberDecimalSeparator = comma ? "," : ".",
                        NumberGroupSeparator = comma ? "." : ",",
                    };
                    IEnumerable<string> rows = values
                        .Select(number => double.IsNaN(number) ? "" : number.ToString(style, format))
                        .Select((cell, row) => $"{row}{separator}{(cell.Contains(separator) ? $"\"{cell}\"" : cell)}");

                    SourceTable table = Csv.Read(string.Join(newline, rows.Prepend($"row{separator}value")));

                    Assert.Equal(values, table.Columns[1].Values.ToArray());
                },
                seed: "0N0XIzNsQ0O2",
                iter: 300,
                threads: 1);
    }
}
