using System.Text;
using CsCheck;
using Microsoft.CodeAnalysis.Diagnostics;
using Microsoft.CodeAnalysis.Text;
using Tierline.Analyzers.Profiles;
using Tierline.Testing;

namespace Tierline.Analyzers.Tests.Profiles;

public sealed class ProfileReaderTests
{
    private static readonly string Sample =
        File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "Profiles", "version-1.json"));

    private static readonly ProfileSite[] SampleSites =
    [
        new("Shop.Catalog._prices", 2048L << 20, 1920L << 20) { ElementType = "System.Double", Line = 12 },
        new("Shop.Größen..ctor", 512 << 20, 0) { ElementType = "System.Int32", Count = 4, WriteHeavyBytes = 384 << 20 },
        new("Shop.Importer.Load", 0, 0),
    ];

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    public void Version_1_reads_the_same_with_a_byte_order_mark_and_CRLF(string encodingName)
    {
        var encoding = Encoding.GetEncoding(encodingName);
        using var file = new MemoryStream([.. encoding.Preamble, .. encoding.GetBytes(Sample.ReplaceLineEndings("\r\n"))]);

        Assert.Equal(SampleSites, ProfileFile.Read(SourceText.From(file)).Profile.Sites);
    }

    [Theory]
    [InlineData("coldBytes", "ColdBytes")]
    [InlineData("formatVersion", "FORMAT_VERSION")]
    [InlineData("ö", "\\u00f6")]
    [InlineData("2147483648", "2.147483648e9")]
    [InlineData("536870912", "\"536870912\"")]
    [InlineData("\"sites\": [", "// edited\n\"heat\": [[1, {\"a\": null}], true], /* kept */ \"sites\": [")]
    [InlineData("\"coldBytes\": 0\n", "\"coldBytes\": 0, \"line\": null,\n")]
    public void Other_spellings_read_the_same(string written, string respelled)
    {
        Assert.Contains(written, Sample);
        Assert.Equal(SampleSites, ProfileReader.Read(Sample.Replace(written, respelled)).Sites);
    }

    [Theory]
    [InlineData("", "it is empty")]
    [InlineData("[]", "it must be a JSON object")]
    [InlineData("{\0\"\0", "UTF-16 without a byte-order mark")]
    [InlineData("{'formatVersion': 1}", "it is not JSON: text in double quotes should come here, not '\\''")]
    [InlineData("""{"formatVersion": 1, "sites": []} x""", "the end of the file should come here")]
    [InlineData("""{"sites": []}""", "it has no 'formatVersion'")]
    [InlineData("""{"formatVersion": 1}""", "it has no 'sites'")]
    [InlineData("""{"sites": 5, "formatVersion": 2}""", "it has format version 2, not 1; update the Tierline package")]
    [InlineData("""{"formatVersion": 1, "sites": {}}""", "'sites' must be an array")]
    [InlineData("""{"formatVersion": 1, "sites": [1]}""", "each site must be an object")]
    [InlineData("""{"formatVersion": 1, "sites": [{"bytes": 1, "coldBytes": 1}]}""", "a site has no 'name'")]
    [InlineData("""{"formatVersion": 1, "sites": [{"name": "A", "bytes": 1}]}""", "the site \"A\" has no 'coldBytes'")]
    [InlineData(
        """{"formatVersion": 1, "sites": [{"name": "A", "bytes": 1, "coldBytes": 2}]}""", "more 'coldBytes' than 'bytes'")]
    [InlineData("""{"formatVersion": 1, "sites": [{"name": 1}]}""", "'name' must be a text")]
    [InlineData("""{"formatVersion": 1, "sites": [{"name": "Gr\uFFFDn"}]}""", "not UTF-8")]
    [InlineData("""{"formatVersion": 1, "sites": [{"bytes": -1}]}""", "'bytes' must be a whole number")]
    [InlineData("""{"formatVersion": 1, "sites": [{"bytes": 1e30}]}""", "'bytes' must be a whole number")]
    [InlineData("""{"formatVersion": 1, "sites": [{"bytes": 1, "Bytes": 2}]}""", "'bytes' is given twice")]
    [InlineData("""{"formatVersion": 1, "sites": [{"file": "C:\src"}]}""", "starts no escape")]
    public void A_bad_profile_is_refused_with_its_cause(string text, string cause) => Assert.Contains(cause, ProblemOf(text));

    [Fact]
    public void A_profile_that_is_cut_off_anywhere_says_so() => Assert.All(
        Enumerable.Range(1, Sample.TrimEnd().Length - 1),
        length => Assert.Equal("it is cut off before its end", ProblemOf(Sample[..length])));

    [Fact]
    public void Each_limit_is_named_when_it_is_passed()
    {
        string sites = string.Concat(Enumerable.Repeat("""{"name":"A","bytes":1,"coldBytes":1},""", ProfileReader.MaxSites + 1));

        Assert.Contains("more than 64 levels", ProblemOf("{\"a\":" + new string('[', 1_000_000)));
        Assert.Contains("more than 32 Mi characters", ProblemOf(new string(' ', ProfileFile.MaxCharacters + 1)));
        Assert.Contains("more than 100,000 sites", ProblemOf($$"""{"formatVersion": 1, "sites": [{{sites}}]}"""));
        Assert.Contains("at most 4096 characters", ProblemOf(Sample.Replace("Importer", new string('x', 4096))));
    }

    [Fact]
    public void A_garbled_profile_is_read_or_refused_at_a_place_inside_it() => Seeded.Check(
        Gen.Select(Gen.Int[0, Sample.Length - 1], Gen.String[Gen.Char["{}[]<>\",:\\/*`!(nF0-.e "], 1, 4]),
        2000,
        edit =>
        {
            string text = Sample.Insert(edit.Item1, edit.Item2);
            ProfileFile file = ProfileFile.Read(SourceText.From(text));
            Assert.InRange(file.Problem?.Position ?? 0, 0, text.Length);
            Assert.Equal(file.Problem is null ? 3 : 0, file.Profile.Sites.Count);
        });

    [Fact]
    public async Task TL0008_points_at_the_line_and_the_sites_are_generated_all_the_same()
    {
        var code = new Code("using var prices = Tiered.Allocate<double>(Big); Say(prices.Name);")
        {
            Profile = Sample.Replace("12,", "12"),
        };

        Diagnostic problem = Assert.Single(await code.Analyze());

        Assert.StartsWith(
            "/src/tierline.profile.json(9,7): warning TL0008: The profile is ignored: it is not JSON", problem.ToString());
        Assert.Equal(["Program.Main.prices"], code.Run());
    }

    [Fact]
    public async Task A_second_profile_is_reported_and_other_files_are_not()
    {
        var files = new AnalyzerOptions(
        [
            new TextFile("/a/x.json", "?"),
            new TextFile("/a/Tierline.Profile.JSON", Sample),
            new TextFile("/tierline.profile.json", Sample),
        ]);

        Diagnostic problem =
            Assert.Single(await new Code("").Compile().WithAnalyzers(Code.Analyzers, files).GetAnalyzerDiagnosticsAsync());

        Assert.Contains("'/a/Tierline.Profile.JSON' comes before this one", problem.GetMessage(null));
    }

    private static string? ProblemOf(string text) => ProfileFile.Read(SourceText.From(text)).Problem?.Message;
}
