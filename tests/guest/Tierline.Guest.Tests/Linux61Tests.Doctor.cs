using System.Text.Json;

namespace Tierline.Guest.Tests;

public sealed partial class Linux61Tests
{
    [SkippableFact]
    public void The_doctor_finds_the_nodes_and_every_tier_without_privileges()
    {
        Report report = Run($"""
            {WithZram}
            unprivileged dotnet /app/Tierline.Tool.dll doctor --json
            """);

        JsonElement found = JsonElement.Parse(report.Output[report.Output.IndexOf('{')..]);
        Assert.Equal(["fast", "fast", "slow", "slow"], All("nodes", "role"));
        Assert.Equal(["True", "True", "True", "True"], All("tiers", "available"));
        Assert.DoesNotContain("", All("tiers", "latencyNs"));
        Assert.True(All("checks", "works").All(works => works == "True"), report.Output);

        IEnumerable<string> All(string list, string key) =>
            found.GetProperty(list).EnumerateArray().Select(each => each.GetProperty(key).ToString());
    }
}
