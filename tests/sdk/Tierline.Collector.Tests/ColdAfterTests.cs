using System.Text.Json.Nodes;
using Tierline.Collector.Profiling;
using Tierline.Diagnostics;

namespace Tierline.Collector.Tests;

/// <summary>The cold time that is shown is the one in force in the process, and not the command's own default.</summary>
public sealed class ColdAfterTests : Bench
{
    [SkippableTheory]
    [InlineData("run")]
    [InlineData("hook")]
    [InlineData("buffers")]
    public void Top_shows_that_of_the_process(string wayIn)
    {
        string library = Path.Combine(Path.GetDirectoryName(Aware[1]), "Tierline.dll");
        string[] idle = [.. Oblivious, "speed", "idle", "1"];
        Child application = wayIn switch
        {
            "run" => StartConfined([.. Tool, "run", "--cold-after", "5s", "--", .. idle]),
            "hook" => StartConfined(idle, ("DOTNET_STARTUP_HOOKS", library), ("TIERLINE_COLD_AFTER", "5s")),
            _ => Start(Aware, ("TIERLINE_COLD_AFTER", "5s")),
        };

        Child top = Tierline(["top", $"{application.AwaitReady()}", "--json", "--duration", "1s"], ("TIERLINE_COLD_AFTER", ""));

        JsonNode view = JsonNode.Parse(top.ReadLine());
        Assert.Equal((5, wayIn == "buffers"), ((double)view["coldAfterSeconds"], view["prediction"] is not null));
    }

    [SkippableFact]
    public void A_change_shows_at_the_next_observation()
    {
        Require.Linux();
        using ManagedProcess process =
            Tiered.ManageProcess(new TieringOptions { ColdAfter = TimeSpan.FromMinutes(5), Tiers = "none" });
        var account = new Account(TimeSpan.FromSeconds(1), keepsHistory: false);
        double Observe()
        {
            account.Observe(new Agent.Protocol.Report(0, null, [HeapImage.Take()]), TimeSpan.Zero);
            return account.ColdAfter.TotalMinutes;
        }

        Assert.Equal(5, Observe());
        process.Core.Change(settings => settings with { ColdAfter = TimeSpan.FromMinutes(7) });
        Assert.Equal(7, Observe());
    }
}
