using System.Globalization;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using OpenTelemetry.Metrics;

namespace Tierline.Hosting.Tests;

public sealed class PrometheusTests
{
    [SkippableFact]
    public async Task A_web_application_serves_its_health_and_a_scrape_that_agrees_with_the_kernel()
    {
        App.StorageAnd();
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        (builder.Configuration["Tierline:Tiers"], builder.Configuration["Tierline:FastBudget"]) = ("storage", "1GiB");
        builder.Services.AddRouting().AddTierline(options => (options.Name, options.Policy) = ("shop \"a\"\n", "none"));
        builder.Services.AddOpenTelemetry().WithMetrics(metrics => metrics.AddMeter("Tierline").AddPrometheusExporter());
        await using WebApplication app = builder.Build();
        app.MapHealthChecks("/health");
        app.MapPrometheusScrapingEndpoint();
        using TieredBuffer<byte> buffer = Tiered.Allocate<byte>(24 * MiB).Filled();
        buffer.Demote();
        buffer.Prefetch(0, 8 * MiB);
        await app.StartAsync();
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        client.BaseAddress = new Uri(app.Urls.Single());

        string scrape = await client.GetStringAsync("/metrics");

        Assert.Equal("Healthy", await client.GetStringAsync("/health"));
        Assert.Equal(8 * MiB, buffer.Resident());
        Assert.Equal(8 * MiB, Value("tierline_memory_usage_bytes", "gauge", "tierline_tier_name=\"dram\""));
        Assert.Equal(16 * MiB, Value("tierline_memory_usage_bytes", "gauge", "tierline_tier_name=\"storage\""));
        Assert.Equal(16 * MiB, Value("tierline_site_memory_usage_bytes", "gauge", "PrometheusTests.cs.*\"storage\""));
        Assert.Equal((GiB, 1), (Value("tierline_memory_limit_bytes", "gauge"), Value("tierline_buffer_count", "gauge")));
        Assert.Equal((2, 1), (Value("tierline_demotions_total"), Value("tierline_promotions_total")));
        Assert.Equal(24 * MiB, Value("tierline_memory_demoted_bytes_total"));
        Assert.Equal(8 * MiB, Value("tierline_memory_promoted_bytes_total"));
        Assert.Equal((0, 0), (Value("tierline_failed_moves_total"), Value("tierline_slow_accesses_total")));
        Assert.InRange(Value("tierline_engine_cpu_time_seconds_total"), 0, Tiered.GetSnapshot().EngineCpuTime.TotalSeconds);
        await app.StopAsync();

        double Value(string name, string type = "counter", string labels = "")
        {
            Assert.Contains($"# TYPE {name} {type}", scrape);
            string line = Assert.Single(scrape.Split('\n'), line => line.StartsWith(name + "{", StringComparison.Ordinal)
                && line.Contains("""tierline_heap_name="shop \"a\"\n" """.TrimEnd()) && Regex.IsMatch(line, labels));
            return double.Parse(line[(line.LastIndexOf('}') + 2)..].Split(' ')[0], CultureInfo.InvariantCulture);
        }
    }
}
