using Tierline.Engine;
using Tierline.Platform;

namespace Tierline.Diagnostics;

/// <summary>
/// The one snapshot that a heap's metrics, events, log and health check share. Asking the kernel about every page is costly, so
/// it is renewed only on demand, and the dearer the last one was, the longer it is kept.
/// </summary>
/// <param name="take">Takes a snapshot.</param>
/// <param name="now">Monotonic time.</param>
/// <param name="cpuTime">The CPU time of the calling thread.</param>
internal sealed class SharedSnapshot(Func<TieringSnapshot> take, Func<TimeSpan> now, Func<TimeSpan> cpuTime)
{
    public const double CpuShare = 0.01;

    public static readonly TimeSpan MinAge = TimeSpan.FromSeconds(1);

    /// <summary>Probes and scrapes have deadlines, so a snapshot that costs more is renewed in the background.</summary>
    public static readonly TimeSpan MaxWait = TimeSpan.FromMilliseconds(100);

    private readonly Lock _gate = new();
    private TieringSnapshot? _latest;
    private TimeSpan _cost, _due;
    private bool _isRenewing;

    public static SharedSnapshot Of(HeapCore heap)
    {
        Func<TimeSpan> now = () => heap.Model.Now;
        return new SharedSnapshot(
            () => SnapshotBuilder.Describe(heap), now, heap.Services.Kernel is null ? now : Kernel.ThreadCpuTime);
    }

    public TieringSnapshot Get()
    {
        lock (_gate)
        {
            if (_latest is null || (!_isRenewing && now() >= _due))
            {
                _isRenewing = true;
                if (_cost > MaxWait)
                {
                    _ = Task.Run(Renew);
                }
                else
                {
                    Renew();
                }
            }

            return _latest!;
        }
    }

    private void Renew()
    {
        TimeSpan start = cpuTime();
        TieringSnapshot? snapshot = null;
        try
        {
            snapshot = take();
        }
        finally
        {
            TimeSpan cost = cpuTime() - start;
            lock (_gate)
            {
                (_latest, _isRenewing) = (snapshot ?? _latest, false);
                (_cost, _due) = (_latest is null ? TimeSpan.Zero : cost, now() + Times.Max(MinAge, cost / CpuShare));
            }
        }
    }
}
