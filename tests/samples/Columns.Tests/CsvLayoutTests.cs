using System.Text;
using Columns.Reading;
using Columns.Reading.Csv;

namespace Columns.Tests;

public sealed class CsvLayoutTests
{
    private const string Clean = "city,amount,units\nZürich,1234.5,3\nOslo,-20.25,NA\nZürich,7,4\n";
    private const string Expected = "city: #0 #1 #0 | amount: 1234.5 -20.25 7 | units: 3 _ 4";

    [Theory]
    [InlineData(Clean)]
    [InlineData("city,amount,units\r\nZürich,1234.5,3\rOslo,-20.25,\nZu\u0308rich,7,4")]
    [InlineData("\n\ncity,amount,units\n  \nZürich,1234.5,3\n,,\nOslo,-20.25,null\nZürich,7,4\n,,\n\n")]
    [InlineData("city\tamount\tunits\nZürich\t1234.5\t3\nOslo\t-20.25\t\nZürich\t7\t4\n")]
    [InlineData("city|amount|units|\nZürich|1234.5|3|\nOslo|-20.25|n/a|\nZürich|7|4|\n")]
    [InlineData("city;amount;units\nZürich;1.234,5;3\nOslo;-20,25;NA\nZürich;7;4\n")]
    [InlineData("sep=:\ncity:amount:units\nZürich:1234.5:3\nOslo:-20.25:NA\nZürich:7:4\n")]
    [InlineData("city , amount , units\n Zürich , \"1,234.5\" , 3\n\"Oslo,\n\"\"N\"\"\", (20.25), \"\"\nZürich\0, 7, 4\n")]
    [InlineData("city,amount,units\n5\" pipe,1234.5,3\n6\" pipe,\u221220.25,NA\n5\" pipe,7e0,4\n")]
    [InlineData("```csv\n" + Clean + "```\n")]
    public void A_file_as_people_save_it_reads_like_a_clean_one(string text) => Assert.Equal(Expected, Csv.Read(text).Describe());

    [Theory]
    [InlineData("Sales\n\n" + Clean, "line 3 is taken as the header")]
    [InlineData("Sales,,\n" + Clean, "line 2 is taken as the header")]
    [InlineData(Clean + "Total,1221.25,7\n", "line 5 is a row of totals")]
    public void Lines_around_the_table_are_skipped_with_a_note(string text, string note)
    {
        SourceTable table = Csv.Read(text);

        Assert.Equal(Expected, table.Describe());
        Assert.StartsWith(note, Assert.Single(table.Notes));
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    [InlineData("utf-32")]
    public void A_byte_order_mark_names_the_encoding(string name)
    {
        var encoding = Encoding.GetEncoding(name);

        Assert.Equal(Expected, Csv.Read([.. encoding.Preamble, .. encoding.GetBytes(Clean)]).Describe());
    }

    [Fact]
    public void A_code_page_is_refused_until_it_is_named()
    {
        byte[] bytes = Encoding.Latin1.GetBytes(Clean);

        Assert.Matches("^line 2 .*--encoding", Assert.Throws<InputException>(() => Csv.Read(bytes)).Message);
        Assert.Equal(Expected, Csv.Read(bytes, new CsvOptions { Encoding = FlagValues.Encoding("windows-1252") }).Describe());
    }

    [Theory]
    [InlineData("1,2\n3,4\n", "column1: 1 3 | column2: 2 4")]
    [InlineData(",x\n0,5\n1,6\n", "column1: 0 1 | x: 5 6")]
    [InlineData("a,A,,a\n1,2,3,4\n", "a: 1 | A_2: 2 | column3: 3 | a_3: 4")]
    [InlineData("x\n1.5\n2\n", "x: 1.5 2")]
    [InlineData("sex,n\nTotal,3\nf,1\nm,2\nTotal,9\n", "sex: #0 #1 #2 #0 | n: 3 1 2 9")]
    public void Unusual_tables_keep_every_row_and_column(string text, string expected) =>
        Assert.Equal(expected, Csv.Read(text).Describe());

    [Fact]
    public void Options_overrule_what_is_detected()
    {
        Assert.Equal("2019: 1 | 2020: 2", Csv.Read("2019,2020\n1,2\n", new CsvOptions { HeaderLine = 1 }).Describe());
        Assert.Equal("column1: #0 #1 | column2: 1 2", Csv.Read("a,1\nb,2\n", new CsvOptions { HeaderLine = 0 }).Describe());
        Assert.Equal("x: 1.5 2.5", Csv.Read("x\n1,5\n2,5\n", new CsvOptions { Separator = ';' }).Describe());
    }

    [Theory]
    [InlineData("a,b\n1,2\n3\n4,5\n", "line 3 has 1 cell where line 1 has 2")]
    [InlineData("a,b\n1,2\n3,4,5\n4,5\n", "line 3 has 3 cells where line 1 has 2")]
    [InlineData("a,b\n1,x\n2,\"y\n3,z\n", "line 3 has a quote that is not closed")]
    [InlineData("x\n1,5\n2,5\n", "pass --separator or --header")]
    [InlineData(" \n\n", "only blank lines")]
    [InlineData("[{\"a\": 1}]", "looks like JSON")]
    [InlineData("\u007fELF\u0002\u0001\u0001\0\0\0\0", "it is binary")]
    public void What_is_no_table_is_refused_with_the_cause(string text, string cause) =>
        Assert.Contains(cause, Csv.Refusal(text));

    [Theory]
    [InlineData(Limits.LineLength + 1)]
    [InlineData(Limits.LineLength * 20)]
    public void A_line_past_the_limit_is_refused(int length) =>
        Assert.StartsWith("line 2 is longer than the limit", Csv.Refusal($"a\n{new string('x', length)}\n"));

    [Fact]
    public void A_column_past_the_limit_is_refused()
    {
        static string Table(int columns) => string.Join(',', Enumerable.Range(0, columns));

        Assert.Equal(Limits.Columns, Csv.Read(Table(Limits.Columns)).Columns.Count);
        Assert.Contains("columns, and the limit is", Csv.Refusal(Table(Limits.Columns + 1)));
    }
}
