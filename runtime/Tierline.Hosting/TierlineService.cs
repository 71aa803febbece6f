using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Tierline.Engine;
using Tierline.Hosting.Configuration;
using Tierline.Hosting.Monitoring;

namespace Tierline.Hosting;

/// <summary>Looks after the heap from before the application's services start until after they have stopped.</summary>
internal sealed class TierlineService(
    TieredHeap heap, HostedHeap owner, HostedProcess process, OptionsFollower follower, HeapJournal journal,
    ILogger<TieredHeap> logger) : IHostedLifecycleService, IDisposable
{
    public static readonly TimeSpan Interval = TimeSpan.FromSeconds(5);

    private ITimer? _timer;

    public Task StartingAsync(CancellationToken cancellationToken)
    {
        HeapCore core = heap.Core;
        string tiers = string.Join(", ", core.Tiers.Statuses.Where(tier => tier.Problem is null).Select(tier => tier.Tier.Name));
        (string budget, string slowdown) = (Option.FastBudget.Show(core.Settings), Option.Slowdown.Show(core.Settings));
        logger.Started(heap.Name, tiers, core.Settings.Policy, core.Settings.ColdAfter, budget, slowdown);
        if (core.Tiers.Storage is { } storage)
        {
            logger.UsesStorage(storage.Path);
        }

        // A tier that is missing is news only if the application wanted one and has none.
        bool hasNone = core.Tiers.Statuses.Skip(1).All(tier => tier.Problem is not null);
        foreach ((Blocks.Tier tier, string? problem) in core.Tiers.Statuses)
        {
            if (problem is not null && core.Tiers.Selection.Excludes(tier.Kind) is null)
            {
                logger.TierUnavailable(hasNone ? LogLevel.Warning : LogLevel.Debug, tier.Name, problem);
            }
        }

        if (!owner.IsDefault)
        {
            logger.NotDefault();
        }

        process.Start();
        follower.Start();
        _timer ??= core.Services.Clock.CreateTimer(
            _ => BackgroundThread.Try(static journal => journal.Update(), journal), null, Interval, Interval);
        return Task.CompletedTask;
    }

    public async Task StoppedAsync(CancellationToken cancellationToken)
    {
        Dispose();

        // The move in hand may be waiting for a disk, and the host's deadline comes first.
        await Task.Run(heap.Core.StopEngine, CancellationToken.None).WaitAsync(cancellationToken)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        journal.Close();
        process.Report();
    }

    public void Dispose()
    {
        _timer?.Dispose();
        follower.Dispose();
    }

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartedAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StoppingAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
}
