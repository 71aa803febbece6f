using System.Text.RegularExpressions;
using Tierline.Collector.Profiles;
using Tierline.Tool.Live;
using Tierline.Tool.Report;

namespace Tierline.Tool.Tests.Report;

/// <summary>What the terminal and the page both say.</summary>
public sealed class AdviceTests
{
    private const long MiB = 1 << 20;

    private static readonly Profile Cold = new()
    {
        ArrayTiers = ["storage"],
        Sites = [.. Enumerable.Range(0, 30).Select(n => new Site { Name = $"M{n}", Bytes = 8 * MiB, ColdBytes = 8 * MiB })],
        Observations = [new Observation(30, 300 * MiB, 240 * MiB, 240 * MiB, 0)],
        SmallTypes = [new("List<img>\e[2J\u202E", 50 * MiB, 0), new("Counter", 0, 6 * MiB)],
        Prediction = new(130 * MiB, 140 * MiB)
        {
            SlowdownPercent = 1,
            Pauses = 23,
            LongestPauseMilliseconds = 20,
            DiskBytes = 140 * MiB,
            CollectedBytes = 50 * MiB,
            BlockingCollectionSeconds = 0.07,
            BackgroundCollectionSeconds = 0.02,
            Stays = [new(100 * MiB, "the disk is small")],
        },
    };

    private static readonly string[] Both = [Summary.Of(Cold), ReportPage.Render(Cold)];

    [Fact]
    public void Each_piece_of_advice_is_given_once() =>
        Assert.All(Both, text => Assert.Equal(1, Regex.Count(text, "which moves the cold part to storage")));

    [Fact]
    public void The_prediction_has_its_saving_its_costs_and_what_cannot_move() => Assert.All(Both, text => Assert.Matches(
        "(?s)save about 130 MiB.*held to 1%, about 23 pauses of at most 20 ms.*140 MiB of disk.*50 MiB back.*20 ms longer, "
            + "or 70 ms if it blocks.*100 MiB cannot move.*the disk is small",
        text));

    [Fact]
    public void Names_of_types_stay_text()
    {
        Assert.All(Both, text => Assert.DoesNotMatch("[\e\u202E]", text));
        Assert.Matches(@"(?s)50 MiB +0 B  List<img>.* 6 MiB  Counter\n", Both[0]);
        Assert.Contains("<b>List&lt;img&gt;", Both[1]);
    }

    [Fact]
    public void Run_is_not_advised_for_what_it_would_leave()
    {
        Site references = Cold.Sites[0] with { HoldsReferences = true };
        Profile collected = Cold with { Prediction = Cold.Prediction with { CollectedBytes = 0 } };

        Assert.Equal(Effort.Command, NextStep.Of(references, Cold).Effort);
        Assert.Contains("would stay in DRAM", NextStep.For(references, collected));
        Assert.Equal(Effort.Command, NextStep.Of(Cold.Sites[0], collected).Effort);
    }

    [Fact]
    public void Types_and_the_prediction_are_read_back_from_the_file()
    {
        Profile read = ProfileParser.Parse(ProfileFile.ToJson(Cold));

        Assert.Equal(Cold.SmallTypes, read.SmallTypes);
        Assert.Equivalent(Cold.Prediction, read.Prediction, strict: true);
    }
}
