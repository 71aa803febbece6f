using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Caching.Hybrid;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Time.Testing;
using ZiggyCreatures.Caching.Fusion;
using ZiggyCreatures.Caching.Fusion.Serialization.SystemTextJson;

namespace Tierline.Caching.Tests;

public sealed class IntegrationTests
{
    [Fact]
    public void One_line_registers_one_cache_with_the_registered_clock_in_place_of_an_earlier_one()
    {
        var clock = new FakeTimeProvider();
        ServiceProvider services = new ServiceCollection().AddSingleton<TimeProvider>(clock).AddDistributedMemoryCache()
            .AddTieredDistributedCache(options => options.SizeLimit = 1 << 20).AddTieredDistributedCache()
            .AddDistributedMemoryCache().BuildServiceProvider();
        IDistributedCache cache = services.GetRequiredService<IDistributedCache>();
        cache.SetString("key", "value", new() { AbsoluteExpirationRelativeToNow = TimeSpan.FromDays(1) });

        Assert.Same(cache, services.GetRequiredService<IBufferDistributedCache>());
        Assert.Equal(1 << 20, services.GetRequiredService<TieredCache>().GetStatistics().SizeLimit);
        Assert.Equal("value", cache.GetString("key"));
        clock.Advance(TimeSpan.FromDays(1));
        Assert.Null(cache.Get("key"));
        services.Dispose();
        Assert.Throws<ObjectDisposedException>(() => cache.Get("key"));
    }

    [Fact]
    public async Task It_is_the_second_level_of_HybridCache()
    {
        await using ServiceProvider services =
            new ServiceCollection().AddTieredDistributedCache().AddHybridCache().Services.BuildServiceProvider();
        HybridCache cache = services.GetRequiredService<HybridCache>();
        var options = new HybridCacheEntryOptions { Flags = HybridCacheEntryFlags.DisableLocalCache };

        await cache.SetAsync("key", "first", options);
        Assert.Equal("first", await cache.GetOrCreateAsync("key", _ => ValueTask.FromResult("second"), options));
        await cache.RemoveAsync("key");
        Assert.Equal("third", await cache.GetOrCreateAsync("key", _ => ValueTask.FromResult("third"), options));
    }

    [Fact]
    public async Task It_is_the_second_level_of_FusionCache()
    {
        await using ServiceProvider services = new ServiceCollection().AddTieredDistributedCache().AddFusionCache()
            .WithSerializer(new FusionCacheSystemTextJsonSerializer()).WithRegisteredDistributedCache()
                .Services.BuildServiceProvider();
        IFusionCache cache = services.GetRequiredService<IFusionCache>();
        var options =
            new FusionCacheEntryOptions(TimeSpan.FromHours(1)) { SkipMemoryCacheRead = true, SkipMemoryCacheWrite = true };

        await cache.SetAsync("key", "first", options);
        Assert.Equal("first", await cache.GetOrSetAsync("key", "second", options));
        await cache.RemoveAsync("key", options);
        Assert.Equal("third", await cache.GetOrSetAsync("key", "third", options));
    }

    [Fact]
    public async Task A_session_lasts_while_it_is_used()
    {
        var clock = new FakeTimeProvider(DateTimeOffset.UtcNow);
        WebApplicationBuilder builder = WebApplication.CreateSlimBuilder();
        builder.Logging.ClearProviders();
        builder.WebHost.UseUrls("http://127.0.0.1:0");
        builder.Services.AddSession().AddTieredDistributedCache(options => options.TimeProvider = clock);
        builder.Services.AddSingleton<Microsoft.AspNetCore.DataProtection.IDataProtectionProvider>(
            new Microsoft.AspNetCore.DataProtection.EphemeralDataProtectionProvider());
        await using WebApplication app = builder.Build();
        app.UseSession().Run(async context =>
        {
            int visits = (context.Session.GetInt32("visits") ?? 0) + 1;
            context.Session.SetInt32("visits", visits);
            await context.Session.CommitAsync();
            await context.Response.WriteAsync($"{visits}");
        });
        await app.StartAsync();
        using var client =
            new HttpClient(new HttpClientHandler { UseProxy = false }) { BaseAddress = new Uri(app.Urls.Single()) };

        List<string> visits = [];
        foreach (int minutes in (int[])[0, 15, 15, 21])
        {
            clock.Advance(TimeSpan.FromMinutes(minutes));
            visits.Add(await client.GetStringAsync("/"));
        }

        Assert.Equal(["1", "2", "3", "1"], visits);
    }
}
