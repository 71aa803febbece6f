using System.Diagnostics;
using Microsoft.Diagnostics.NETCore.Client;
using Microsoft.Diagnostics.Tracing;
using Tierline.Collector.Events;
using Tierline.Collector.Profiling;
using Tierline.Collector.Symbols;

namespace Tierline.Collector;

/// <summary>Has the runtime name the methods of new stacks, but seldom, because that costs it a walk of all its code.</summary>
internal sealed class MethodNamer(DiagnosticsClient client, Account account, Version runtime)
{
    private const int RestPerRundown = 30;

    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private readonly Lock _gate = new();
    private Task _running = Task.CompletedTask;
    private TimeSpan _due;

    public SymbolTable Symbols { get; } = new();

    /// <summary>Takes the names from the rundown at the end of a session.</summary>
    public void Listen(EventPipeEventSource source) => Symbols.Listen(source, Missing);

    /// <summary>Completes when the names are as fresh as they may be.</summary>
    public Task RefreshAsync(CancellationToken stop)
    {
        lock (_gate)
        {
            bool isDue = _running.IsCompleted && _clock.Elapsed >= _due;
            return _running = isDue ? Task.Run(() => NameAsync(stop), CancellationToken.None) : _running;
        }
    }

    private ulong[] Missing()
    {
        lock (account.Gate)
        {
            return Symbols.Missing(account.Origins.All.Select(origin => origin.Stack));
        }
    }

    private async Task NameAsync(CancellationToken stop)
    {
        TimeSpan began = _clock.Elapsed;
        try
        {
            if (Missing() is [_, ..] addresses)
            {
                await Queries.NameMethodsAsync(client, runtime, Symbols, addresses, stop);
            }
        }
        catch (Exception error) when (Target.IsRefusal(error) || error is OperationCanceledException)
        {
            // The process is ending, and its last rundown may still give the names.
        }

        _due = _clock.Elapsed + ((_clock.Elapsed - began) * RestPerRundown);
    }
}
