using Tierline.Collector.Profiles;
using Tierline.Tool.Report;
using Tierline.Tool.Tests.Profiles;
using Tierline.Tool.Tests.Support;

namespace Tierline.Tool.Tests.Report;

public sealed class ReportCommandTests : IDisposable
{
    private static readonly byte[] Sample = File.ReadAllBytes(Scratch.Sample);
    private static readonly string Page = ReportPage.Render(ProfileFile.Read(Scratch.Sample));

    private readonly ToolProcess _tool = new();
    private readonly Scratch _scratch = new();

    public void Dispose()
    {
        _tool.Dispose();
        _scratch.Dispose();
    }

    [Fact]
    public void The_page_goes_beside_the_profile()
    {
        Outcome outcome = _tool.Run($"report {_scratch.Write(Sample, "shop.json")}");

        Assert.Equal(new Outcome(0, "", $"Wrote {_scratch.PathOf("shop.html")}"), outcome);
        Assert.Equal(Page, File.ReadAllText(_scratch.PathOf("shop.html")));
    }

    [Fact]
    public void A_piped_profile_gives_a_piped_page() => Assert.Equal(new Outcome(0, Page, ""), _tool.Run("report -", Sample));

    [Fact]
    public void The_profile_is_never_overwritten()
    {
        string path = _scratch.Write(Sample);

        Outcome outcome = _tool.Run($"report {path} -o {_scratch.PathOf("./profile.json")}");

        Assert.Equal(2, outcome.ExitCode);
        Assert.Contains("would replace the profile", outcome.Error);
        Assert.Equal(Sample, File.ReadAllBytes(path));
    }

    [Fact]
    public void A_cut_off_profile_gets_one_sentence_and_the_old_page_stays()
    {
        string path = _scratch.Write(Sample[..900]), old = _scratch.Write("old", "old.html");

        Outcome outcome = _tool.Run($"report {path} -o {old}");

        string cause = "it is cut off before its end; copy or record it again";
        Assert.Equal(new Outcome(1, "", $"error: '{path}' cannot be read as a profile: {cause}."), outcome);
        Assert.Equal("old", File.ReadAllText(old));
    }
}
