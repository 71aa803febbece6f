using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Testing;
using Microsoft.Extensions.Time.Testing;
using Tierline.Engine;
using Tierline.Platform;

namespace Tierline.Hosting.Tests.Support;

/// <summary>A real host whose heap is on the real kernel, and runs only when the test advances a fake clock.</summary>
internal sealed class App : IDisposable
{
    private static readonly TimeSpan Step = TimeSpan.FromSeconds(0.25);

    private readonly FakeTimeProvider _clock = new();
    private readonly List<IDisposable> _owned = [];
    private readonly IConfigurationRoot _configuration;

    /// <param name="settings">Lines such as <c>Policy=pet</c>, for the section <c>Tierline</c>.</param>
    /// <param name="add">Runs before <c>AddTierline()</c>.</param>
    /// <param name="replace">Changes the heap's surroundings.</param>
    public App(string[] settings, Action<HostApplicationBuilder>? add = null, Func<HeapServices, HeapServices>? replace = null)
    {
        HostApplicationBuilder builder = Microsoft.Extensions.Hosting.Host.CreateEmptyApplicationBuilder(null);
        builder.ConfigureContainer(new DefaultServiceProviderFactory(new() { ValidateOnBuild = true, ValidateScopes = true }));
        builder.Configuration.AddInMemoryCollection();
        _configuration = builder.Configuration;
        Write(settings);
        builder.Logging.AddFakeLogging().SetMinimumLevel(LogLevel.Information);
        var services = new HeapServices
        {
            Clock = _clock,
            HasThread = false,
            Kernel = Kernel.IsSupported ? new Kernel(call => Refuse(call)) : null,
            ReadLimit = () => new MemoryReading(64 * GiB, 0, IsContainerLimit: true),
        };
        builder.Services.AddSingleton(replace?.Invoke(services) ?? services);
        add?.Invoke(builder);
        builder.Services.AddTierline();
        Host = builder.Build();
    }

    public IHost Host { get; }

    public TieredHeap Heap => Host.Services.GetRequiredService<TieredHeap>();

    /// <summary>Fails system calls by name, from now on.</summary>
    public Func<string, Errno> Refuse { get; set; } = _ => Errno.None;

    public static App Start(params string[] settings) => new App(settings).Started();

    /// <summary>A started host with the storage tier, whose memory is cold after ten seconds.</summary>
    public static App OnStorage(params string[] settings) => Start(["ColdAfter=10s", "Tiers=storage", .. StorageAnd(settings)]);

    public static string[] StorageAnd(params string[] settings)
    {
        using var probe = new TieredHeap(new TieringOptions { Tiers = "auto" });
        Require.That(probe.Core.Tiers.Storage is not null, $"it needs storage: {probe.Core.Tiers.ProblemOf(TierKind.Storage)}");
        return settings;
    }

    public App Started()
    {
        try
        {
            Host.Start();
            return this;
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public void Reload(params string[] settings)
    {
        Write(settings);
        _configuration.Reload();
    }

    /// <summary>Tierline's own log, or its entries of one event.</summary>
    public FakeLogRecord[] Log(string? name = null) =>
    [
        .. Host.Services.GetFakeLogCollector().GetSnapshot()
            .Where(record => record.Category == "Tierline.TieredHeap" && (name is null || record.Id.Name == name)),
    ];

    public HealthReportEntry Health() =>
        Host.Services.GetRequiredService<HealthCheckService>().CheckHealthAsync().Result.Entries["tierline"];

    public TieredBuffer<byte> Filled(long mebibytes, string name = "data", TierHint hint = TierHint.None)
    {
        TieredBuffer<byte> buffer = Heap.Allocate<byte>(mebibytes * MiB, name, hint).Filled();
        _owned.Add(buffer);
        return buffer;
    }

    /// <summary>Lets time pass. The application acts four times a second.</summary>
    public void Run(double seconds, Action? application = null)
    {
        for (int step = 0; step < TimeSpan.FromSeconds(seconds) / Step; step++)
        {
            application?.Invoke();
            _clock.Advance(Step);

            // The engine takes no notice of the page faults of its own thread.
            var engine = new Thread(() =>
            {
                while (Heap.Core.Engine?.Step() == TimeSpan.Zero)
                {
                }
            });
            engine.Start();
            engine.Join();
        }
    }

    /// <summary>Lets time pass for the log and the health check alone.</summary>
    public void Wait(TimeSpan time) => _clock.Advance(time);

    public void Dispose()
    {
        _owned.ForEach(owned => owned.Dispose());
        Host.Dispose();
    }

    private void Write(string[] settings)
    {
        foreach (string[] parts in settings.Select(setting => setting.Split('=', 2)))
        {
            _configuration[$"Tierline:{parts[0]}"] = parts[1];
        }
    }
}
