using System.Collections.Concurrent;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.HealthChecks;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Tierline.Guest.Scenarios;

/// <summary>A running host with Tierline in it. It reports what its operator would see, under its own name.</summary>
internal sealed class Application : IDisposable
{
    private readonly string _name;
    private readonly IHost _host;
    private readonly Recorder _log = new();
    private readonly List<TieredBuffer<byte>> _filled = [];

    public Application(string name, Action<TieringOptions> configure)
    {
        HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(null);
        builder.Logging.AddProvider(_log).SetMinimumLevel(LogLevel.Debug);
        builder.Services.AddTierline(configure);
        (_name, _host) = (name, builder.Build());
        _host.Start();
        Heap = _host.Services.GetRequiredService<TieredHeap>().Emulated();
    }

    public TieredHeap Heap { get; }

    /// <summary>A buffer that holds the pattern, and must still do so when the application ends.</summary>
    public TieredBuffer<byte> Fill(string name, int mebibytes, TierHint hint = default)
    {
        _filled.Add(Heap.Allocate<byte>(mebibytes * MiB, name, hint).Filled());
        return _filled[^1];
    }

    public void Say(string name, object? value) => Report.Value($"{_name}.{name}", value);

    public string Health()
    {
        HealthReportEntry entry =
            _host.Services.GetRequiredService<HealthCheckService>().CheckHealthAsync().Result.Entries["tierline"];
        return $"{entry.Status} {entry.Description}";
    }

    /// <summary>Reports the snapshot, the health, the log and the words that are wrong.</summary>
    public void Dispose()
    {
        Say("snapshot", Heap.GetSnapshot().ToString().ReplaceLineEndings(" | "));
        Say("health", Health());
        _host.StopAsync().Wait();
        Say("log", string.Join(" | ", _log.Lines.Select(line => line.Text)));
        Say("warnings", string.Join(" | ", _log.Lines.Where(line => line.Level >= LogLevel.Warning).Select(line => line.Text)));
        Say("wrong", _filled.Sum(buffer => buffer.CountWrong()));
        _filled.ForEach(buffer => buffer.Dispose());
        _host.Dispose();
    }

    private sealed class Recorder : ILoggerProvider, ILogger
    {
        public ConcurrentQueue<(LogLevel Level, string Text)> Lines { get; } = new();

        public ILogger CreateLogger(string categoryName) =>
            categoryName == typeof(TieredHeap).FullName ? this : Microsoft.Extensions.Logging.Abstractions.NullLogger.Instance;

        public void Log<TState>(
            LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter) =>
            Lines.Enqueue((logLevel, formatter(state, exception)));

        public bool IsEnabled(LogLevel logLevel) => true;

        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public void Dispose()
        {
        }
    }
}
