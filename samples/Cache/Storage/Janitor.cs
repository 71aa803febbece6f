using System.Diagnostics;
using Tierline;

namespace Cache.Storage;

/// <summary>Ages, compacts and demotes in the background, on a thread of its own because those wait for the disk.</summary>
internal sealed class Janitor : IDisposable
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(250);

    private readonly ManualResetEventSlim _stop = new();
    private readonly Thread _thread;

    public Janitor(Store store, TieringOptions options)
    {
        _thread = new Thread(() => Run(store, options)) { Name = "Cache janitor", IsBackground = true };
        _thread.Start();
    }

    public void Dispose()
    {
        _stop.Set();
        _thread.Join();
        _stop.Dispose();
    }

    private void Run(Store store, TieringOptions options)
    {
        var demoter = new Demoter(store.Log, options);
        Stopwatch tick = Stopwatch.StartNew(), round = Stopwatch.StartNew();
        long readsAtTick = 0, readsAtRound = 0;
        double peakRate = 1;
        while (!_stop.Wait(Interval))
        {
            long reads = store.Hits;
            peakRate = Math.Max(peakRate, (reads - readsAtTick) / tick.Elapsed.TotalSeconds);
            readsAtTick = reads;
            tick.Restart();

            store.Heat.Age(reads, store.Count);
            while (store.Compactor.Run() && tick.Elapsed < 4 * Interval)
            {
            }

            if (round.Elapsed >= options.ColdAfter)
            {
                // Load that comes in bursts is judged by the bursts, but for those under two seconds, which Tierline forgives.
                demoter.Run(TimeSpan.FromSeconds(Math.Max((reads - readsAtRound) / peakRate, 2)));
                (readsAtRound, peakRate) = (reads, 1);
                round.Restart();
            }
        }
    }
}
