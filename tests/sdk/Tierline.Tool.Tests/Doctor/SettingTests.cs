using System.Diagnostics;
using System.Text.Json.Nodes;
using Tierline.Tool.Doctor;
using Tierline.Tool.Tests.Profiles;
using Tierline.Tool.Tests.Support;

namespace Tierline.Tool.Tests.Doctor;

public sealed class SettingTests
{
    [Fact]
    public void Every_wrong_setting_is_named_and_the_others_are_shown_as_read()
    {
        List<SettingFinding> found = new SettingChecks(new Dictionary<string, string>
        {
            ["TIERLINE_POLICY"] = "fastest",
            ["TIERLINE_COLD_AFTER"] = "2m",
            ["TIERLINE_FAST_BUDGET"] = "lots",
            ["TIERLINE_SLOWDOWN"] = " ",
            ["TIERLINE_TEIRS"] = "secret",
            ["PATH"] = "/bin",
        }).Findings;

        Assert.Equal(["TIERLINE_POLICY", "TIERLINE_FAST_BUDGET"], found.Where(one => one.IsWrong).Select(one => one.Name));
        Assert.Contains("cannot be 'lots'. It accepts a size", found[2].Problem);
        Assert.Equal(new SettingFinding("TIERLINE_COLD_AFTER", "120s", SettingSource.Environment), found[1]);
        Assert.Equal(new SettingFinding("TIERLINE_SLOWDOWN", "1%", SettingSource.Default), found[3]);
        Assert.Equal(("TIERLINE_TEIRS", null, SettingSource.Unknown), (found[^1].Name, found[^1].Value, found[^1].Source));
    }

    [SkippableFact]
    public void A_named_tier_that_is_missing_is_a_wrong_setting_and_the_rest_is_still_examined()
    {
        using var machine = new FakeMachine();
        machine.Variables["TIERLINE_TIERS"] = "swap";

        Diagnosis diagnosis = machine.Examine();

        Assert.False(diagnosis.SettingsAreValid);
        Assert.Contains("asks for swap, but this machine has no swap", diagnosis.Settings.Single(one => one.IsWrong).Problem);
        Assert.True(diagnosis.Tiers[^1].Available);
    }

    [SkippableFact]
    public void A_tier_that_the_settings_leave_out_is_said_to_be()
    {
        using var machine = new FakeMachine();
        machine.Variables["TIERLINE_TIERS"] = "none";

        Assert.All(machine.Examine().Tiers.Skip(1), tier => Assert.Contains("Add it to TIERLINE_TIERS", tier.Remedy));
    }

    [SkippableFact]
    public void The_storage_directory_is_left_empty_and_its_name_cannot_steer_the_terminal()
    {
        using var machine = new FakeMachine();
        using var scratch = new Scratch();
        string directory = machine.Variables["TIERLINE_STORAGE_DIR"] = scratch.PathOf("a\e[2Jb");
        Directory.CreateDirectory(directory);

        string text = DiagnosisText.Format(machine.Examine());

        Assert.Contains("a\\u001b[2Jb", text);
        Assert.DoesNotContain('\e', text);
        Assert.Empty(Directory.GetFileSystemEntries(directory));
    }

    [Theory]
    [InlineData("pet", 0)]
    [InlineData("fastest", 1)]
    public void The_command_prints_JSON_and_fails_only_for_a_wrong_setting(string policy, int exitCode)
    {
        using Process process = Process.Start(new ProcessStartInfo(
            Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet",
            [Path.Combine(AppContext.BaseDirectory, "Tierline.Tool.dll"), "doctor", "--json"])
        {
            Environment = { ["TIERLINE_POLICY"] = policy },
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        });

        Outcome outcome = ToolProcess.Finish(process);

        JsonObject json = JsonNode.Parse(outcome.Output).AsObject();
        Assert.Equal(exitCode, outcome.ExitCode);
        Assert.Equal(exitCode == 1, outcome.Error.StartsWith("error: Policy", StringComparison.Ordinal));
        Assert.Equal(
            ["system", "runtime", "summary", "nodes", "tiers", "checks", "settings", "settingsAreValid"],
            json.Select(key => key.Key));
        Assert.Equal(["name", "available", "latencyNs", "detail", "remedy"], json["tiers"][0].AsObject().Select(key => key.Key));
        Assert.Equal((policy, "environment"), ((string)json["settings"][0]["value"], (string)json["settings"][0]["source"]));
    }
}
