using System.Text;
using Tierline.Collector.Profiles;

namespace Tierline.Tool.Tests.Profiles;

public sealed class ProfileFileTests : IDisposable
{
    private const string Minimal = """{"formatVersion": 1, "sites": [{"name": "Größe.Load", "bytes": 1000, "coldBytes": 5}]}""";

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void The_sample_of_version_1_is_read_and_written_back_as_it_is()
    {
        Profile profile = ProfileFile.Read(Scratch.Sample);

        Assert.Equal(new ProcessInfo("Shop.Api", 4821, ".NET 10.0.1", true), profile.Process);
        Assert.Equal(
            Enum.GetValues<SiteKind>().Except([SiteKind.Native]), profile.Sites.Select(site => site.Kind).Distinct().Order());
        Assert.Equal(new Observation(30, 1_400_000_000, 1_006_632_960, 738_197_504, 67_108_864), profile.Observations[^1]);
        Assert.Equal(new GcMark(21.5, 2, 3.25, true), profile.Gc.Marks[^1]);
        Assert.Equal(File.ReadAllText(Scratch.Sample), ProfileFile.ToJson(profile));
    }

    [Fact]
    public void What_a_minimal_profile_leaves_out_has_the_models_default()
    {
        Profile profile = ProfileFile.Read(_scratch.Write(Minimal));

        var expected = new Profile { Sites = [new Site { Name = "Größe.Load", Bytes = 1000, ColdBytes = 5 }] };
        Assert.Equivalent(expected, profile, strict: true);
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    [InlineData("utf-32")]
    public void A_byte_order_mark_names_the_encoding(string name)
    {
        Encoding encoding = Encoding.GetEncoding(name);
        string path = _scratch.Write([.. encoding.GetPreamble(), .. encoding.GetBytes(Minimal)]);

        Assert.Equal("Größe.Load", ProfileFile.Read(path).Sites[0].Name);
    }

    [Theory]
    [InlineData("""/**/{"Sites": [{"NAME": "a//b", "Bytes": 1e3, "cold_bytes"/* b */: "5",},], "format-version": 1.0} // c""")]
    [InlineData("\uFEFF{\u00A0\"formatVersion\":+1,\r\"sites\":[{\"name\":\"a//b\",\"bytes\":01000,\"coldBytes\":5.}]}\u001A")]
    [InlineData("""
        {"formatVersion": 1, "gc": null, "later": [NaN, .5, {"\ud800": "	"}],
         "sites": [{"name": "a\/\u002fb", " bytes ": 1000, "coldBytes": 5, "count": null}]}
        """)]
    public void What_the_analyzers_forgive_is_forgiven(string text) => Assert.Equal(
        new Site { Name = "a//b", Bytes = 1000, ColdBytes = 5 }, Assert.Single(ProfileFile.Read(_scratch.Write(text)).Sites));

    [Theory]
    [InlineData("2026-03-02 09:30:00")]
    [InlineData("2026-03-02T11:30:00+0200")]
    public void A_time_may_be_written_as_other_tools_write_it(string time) => Assert.Equal(
        new DateTimeOffset(2026, 3, 2, 9, 30, 0, TimeSpan.Zero),
        ProfileParser.Parse($"{Minimal[..^1]}, \"startedAt\": \"{time}\"}}").StartedAt);

    [Theory]
    [InlineData(" \n", "it is empty")]
    [InlineData("name,bytes", "it must be a JSON object")]
    [InlineData("{\0}\0", "it is binary, or UTF-16 without")]
    [InlineData("{\n\"a\" 1}", "line 2 is not valid JSON")]
    [InlineData("{}{}", "line 1 is not valid JSON")]
    [InlineData("""{"name": "a package"}""", "it has no 'formatVersion'")]
    [InlineData("""{"formatVersion": 1}""", "it has no 'sites'")]
    [InlineData("""{"sites": 7, "formatVersion": 2}""", "it has format version 2, not 1; update")]
    [InlineData("""{"sites": [], "formatVersion": "one"}""", "'formatVersion' must be a whole number")]
    [InlineData("""{"sites": [], "Sites": [], "formatVersion": 1}""", "it has 'sites' twice")]
    [InlineData("""{"sites": [null], "formatVersion": 1}""", "'sites[0]' must be an object")]
    public void A_file_that_is_no_profile_gets_one_sentence(string text, string cause) => AssertRefused(text, cause);

    [Theory]
    [InlineData("\"name\": \"Shop.Catalog..ctor\"", "\"name\": null", "'sites[0]' has no 'name'")]
    [InlineData("\"coldBytes\": 503316480", "\"coldBytes\": -1", "'sites[0].coldBytes' must be a whole number that is not")]
    [InlineData("\"coldBytes\": 503316480", "\"coldBytes\": 1e12", "'sites[0]' has more 'coldBytes' than 'bytes'")]
    [InlineData("Catalog..ctor", "Gr\uFFFDe", "not UTF-8")]
    [InlineData("\"pinnedArray\"", "\"heap\"", ".kind' must be one of array, pinnedArray")]
    [InlineData("\"site\": 0", "\"site\": 6", "'heatMap[0]' names site 6, but there are 6")]
    [InlineData("\"site\": 0, ", "", "'heatMap[0]' has no 'site'")]
    [InlineData("\"9500\"", "\"950\"", "'heatMap[0]' has 3 characters of 'heat' for 4 observations")]
    [InlineData("\"9500\"", "\"95x0\"", "not digits and dots")]
    [InlineData("\"seconds\": 30", "\"seconds\": 1", "'observations[3]' is earlier")]
    [InlineData("\"seconds\": 30", "\"seconds\": 1e999", "'observations[3].seconds' must be a number")]
    [InlineData("\"generation\": 2", "\"generation\": 3", "'gc.marks[1]' has a 'generation' above 2")]
    [InlineData("\"heatHistogram\": [", "\"heatHistogram\": [1, ", "must have 16 entries")]
    [InlineData("\"swap\"", "null", "'arrayTiers[0]' must be a text")]
    [InlineData("2026-03-02T", "03/02/2026 ", "'startedAt' must be a time")]
    public void An_inconsistent_profile_gets_one_sentence(string sound, string broken, string cause) =>
        AssertRefused(File.ReadAllText(Scratch.Sample).Replace(sound, broken), cause);

    [Fact]
    public void A_profile_that_is_cut_anywhere_is_said_to_be_cut_off()
    {
        string text = File.ReadAllText(Scratch.Sample).TrimEnd();
        for (int length = 1; length < text.Length; length += 3)
        {
            ProfileException error = Assert.Throws<ProfileException>(() => ProfileParser.Parse(text[..length]));
            Assert.StartsWith("it is cut off", error.Message);
        }
    }

    [Fact]
    public void The_limits_are_those_of_the_analyzers()
    {
        static string Nested(int depth) => $"{Minimal[..^1]}, \"x\": {new string('[', depth - 1)}{new string(']', depth - 1)}}}";

        Assert.Single(ProfileParser.Parse(Nested(64)).Sites);
        AssertRefused(Nested(65), "it nests more than 64 levels deep");
        AssertRefused(Minimal.Replace("Größe.Load", new string('a', 4097)), "more than 4,096 characters");
        AssertRefused(Minimal.Replace("[", "[" + string.Concat(Enumerable.Repeat("{},", 100_000))), "more than 100,000 sites");
        AssertRefused(Minimal.PadRight(ProfileFile.MaxCharacters + 1), "more than 32 Mi characters");
    }

    [Theory]
    [InlineData("absent.json", "there is no such file")]
    [InlineData(".", "it is a folder")]
    public void A_path_that_is_no_file_gets_one_sentence(string name, string cause) =>
        Assert.Contains(cause, Assert.Throws<ProfileException>(() => ProfileFile.Read(_scratch.PathOf(name))).Message);

    private void AssertRefused(string text, string cause)
    {
        string path = _scratch.Write(text);
        string message = Assert.Throws<ProfileException>(() => ProfileFile.Read(path)).Message;
        Assert.StartsWith($"'{path}' cannot be read as a profile: ", message);
        Assert.Contains(cause, message);
        Assert.DoesNotContain('\n', message);
    }
}
