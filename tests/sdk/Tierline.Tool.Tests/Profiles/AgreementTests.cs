using System.Collections;
using System.Reflection;
using CsCheck;
using Tierline.Collector.Profiles;
using Tierline.Testing;
using Tierline.Tool.Report;

namespace Tierline.Tool.Tests.Profiles;

/// <summary>The tool's reader and writer against the analyzers' own reader.</summary>
public sealed class AgreementTests
{
    private static readonly string AnalyzersSample = Path.Combine(AppContext.BaseDirectory, "Samples", "analyzers.profile.json");

    private static readonly MethodInfo AnalyzersRead =
        Type.GetType("Tierline.Analyzers.Profiles.ProfileReader, Tierline.Analyzers", throwOnError: true).GetMethod("Read");

    private static readonly Gen<(int, int, string)[]> Edits = Gen.Select(
        Gen.Int[0, 1 << 20],
        Gen.OneOfConst(0, 0, 0, 1, 2, 9),
        Gen.OneOfConst(
            "", "", " ", "\t", "\r", "\u00A0", "\uFEFF", "/**/", "//\n", "/*", ",", ":", "\"", "\\", "\\ud800",
            "{", "}", "[", "]", "null", "nan", "-", "+", ".", "0", "9", "e3", "99999999999", "_", "X",
            "\"a\":[1,{}],")).Array[1, 3];

    [Fact]
    public void What_is_written_is_read_back_the_same_by_both() => Seeded.Check(Generated.Profiles, 200, profile =>
    {
        string json = ProfileFile.ToJson(profile);

        Profile read = ProfileParser.Parse(json);
        Assert.Equal(profile.Sites, read.Sites);
        Assert.Equal(profile.Observations, read.Observations);
        Assert.Equal(profile.HeatMap, read.HeatMap);
        Assert.Equal(json, ProfileFile.ToJson(read));
        Assert.Equal(Figures(profile), ReadAsAnalyzers(json));
    });

    [Fact]
    public void What_the_analyzers_accept_opens_with_the_same_figures()
    {
        // The analyzers pass over the file's name whatever it is, and take a line of any size.
        string sample = File.ReadAllText(AnalyzersSample);
        Assert.Equal(ReadAsAnalyzers(sample), Figures(ProfileParser.Parse(sample)));
        sample = sample.Replace("\"file\"", "\"folder\"").Replace("\"line\"", "\"row\"");
        int accepted = 0;
        Seeded.Check(Edits, 3000, edits =>
        {
            string text = Apply(sample, edits);
            if (ReadAsAnalyzers(text) is { } figures)
            {
                accepted++;
                Assert.Equal(figures, Figures(ProfileParser.Parse(text)));
            }
        });
        Assert.InRange(accepted, 200, 2800);
    }

    [Fact]
    public void A_damaged_profile_is_refused_in_a_sentence_or_can_be_drawn()
    {
        string sample = File.ReadAllText(Scratch.Sample);
        int drawn = 0;
        Seeded.Check(Edits, 1500, edits =>
        {
            try
            {
                Assert.EndsWith("</html>\n", ReportPage.Render(ProfileParser.Parse(Apply(sample, edits))));
                drawn++;
            }
            catch (ProfileException e)
            {
                Assert.Matches(@"^[^\n]{8,150}\z", e.Message);
            }
        });
        Assert.InRange(drawn, 100, 1400);
    }

    [Fact]
    public void A_site_that_the_analyzers_would_refuse_is_made_to_fit()
    {
        Site[] sites =
        [
            new() { Name = new string('a', 4094) + "😀😀", Bytes = 10, ColdBytes = 11, WriteHeavyBytes = 12 },
            new() { Name = "b\uFFFD\uD800", ElementType = new string('c', 5000), Bytes = 10, ColdBytes = -1, Line = -1 },
        ];

        string json = ProfileFile.ToJson(new Profile { Sites = sites });

        Assert.Equal([(10, 10, 1), (10, 0, 1)], ReadAsAnalyzers(json));
        Assert.Equal([new string('a', 4094) + "?…", "b??"], ProfileParser.Parse(json).Sites.Select(site => site.Name));
    }

    [Theory]
    [InlineData(100_001, 1)]
    [InlineData(9000, 4000)]
    public void Sites_beyond_the_limits_are_left_out_with_a_note(int count, int nameLength)
    {
        var site = new Site { Name = new string('a', nameLength), Bytes = 2, ColdBytes = 1 };
        var profile = new Profile { Sites = [.. Enumerable.Repeat(site, count)], HeatMap = [new HeatBand(0, 1, count - 1, "")] };

        string json = ProfileFile.ToJson(profile);

        Profile read = ProfileParser.Parse(json);
        Assert.InRange(json.Length, 1, ProfileFile.MaxCharacters);
        Assert.InRange(read.Sites.Count, count * 0.8, count - 1);
        Assert.Contains("no room for the last", Assert.Single(read.Notes));
    }

    private static string Apply(string text, (int At, int Cut, string Put)[] edits) => edits.Aggregate(text, (edited, edit) =>
    {
        int at = edit.At % edited.Length;
        return edited[..at] + edit.Put + edited[Math.Min(edited.Length, at + edit.Cut)..];
    });

    private static (long, long, long)[] Figures(Profile profile) =>
        [.. profile.Sites.Select(site => (site.Bytes, site.ColdBytes, site.Count))];

    private static (long, long, long)[]? ReadAsAnalyzers(string text)
    {
        static T Get<T>(object owner, string name) => (T)owner.GetType().GetProperty(name).GetValue(owner);
        try
        {
            return
            [
                .. Get<IEnumerable>(AnalyzersRead.Invoke(null, [text]), "Sites").Cast<object>()
                    .Select(site => (Get<long>(site, "Bytes"), Get<long>(site, "ColdBytes"), Get<long>(site, "Count"))),
            ];
        }
        catch (TargetInvocationException e) when (e.InnerException.GetType().Name == nameof(ProfileException))
        {
            return null;
        }
    }
}
