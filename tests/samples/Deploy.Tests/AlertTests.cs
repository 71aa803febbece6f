using System.Reflection;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using OpenTelemetry.Metrics;

namespace Deploy.Tests;

public sealed class AlertTests
{
    private static readonly JsonNode[] Rules =
        [.. Yaml.Read("alerts.yml")["groups"].Items().SelectMany(group => group["rules"].Items())];

    [SkippableFact]
    public void Promtool_passes_the_rules() =>
        Assert.Contains("SUCCESS", Host.Run(Host.Find("promtool"), "test", "rules", Host.Sample("alerts.test.yml")));

    [Fact]
    public void Each_alert_is_tested_both_firing_and_not()
    {
        ILookup<string, bool> fires = Yaml.Read("alerts.test.yml")["tests"].Items()
            .SelectMany(test => test["alert_rule_test"].Items())
            .ToLookup(test => $"{test["alertname"]}", test => test["exp_alerts"].Items().Length > 0);

        Assert.All(Rules, rule => Assert.Equal([false, true], fires[$"{rule["alert"]}"].Distinct().Order()));
    }

    [SkippableFact]
    public async Task An_applications_own_exporter_serves_every_metric_and_label_that_the_rules_name()
    {
        Require.Storage();
        Environment.SetEnvironmentVariable("TIERLINE_COLD_AFTER", "1h");
        Environment.SetEnvironmentVariable("TIERLINE_TIERS", "storage");
        Assembly.LoadFile($"{Host.OutputOf("sdk/Tierline.Tool")}/agent/Tierline.Hook.dll")
            .GetType("StartupHook")!.GetMethod("Initialize")!.Invoke(null, null);
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        builder.Services.AddRouting().AddOpenTelemetry()
            .WithMetrics(metrics => metrics.AddMeter("Tierline").AddPrometheusExporter());
        await using WebApplication app = builder.Build();
        app.MapPrometheusScrapingEndpoint();
        await app.StartAsync();
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });

        string scrape = await client.GetStringAsync($"{app.Urls.Single()}/metrics");

        string[] series =
            [.. scrape.Split('\n').Where(line => line.Contains("_heap_name=\"process\"", StringComparison.Ordinal))];
        string[] named = Names(string.Join(' ', Rules.Select(rule => rule["expr"])));
        Assert.NotEmpty(named);
        Assert.Empty(named.Except(Names(string.Join(' ', series))));
    }

    private static string[] Names(string text) => [.. Regex.Matches(text, @"\btierline_\w+").Select(match => match.Value)];
}
