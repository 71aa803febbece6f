using Tierline.Blocks;
using Tierline.Diagnostics;
using Tierline.Settings;

namespace Tierline.Engine;

/// <summary>What the engine's thread and the application's explicit calls share.</summary>
internal sealed class Model(TimeProvider clock, HeapSettings settings)
{
    private readonly long _start = clock.GetTimestamp();
    private readonly Lock _settingsGate = new();
    private volatile HeapSettings _settings = settings;
    private long _untrackedBytes;

    public HeapSettings Settings => _settings;

    /// <summary>The times that it has ceased to be enabled.</summary>
    public long Stops { get; private set; }

    /// <summary>The size of the buffers that the engine does not watch, which a budget takes to be all in DRAM.</summary>
    public long UntrackedBytes => Volatile.Read(ref _untrackedBytes);

    /// <summary>Guards the targets and levels of all granules. It is never held across a system call that can block.</summary>
    public Lock Gate { get; } = new();

    public Counters Counters { get; } = new();

    public Ledger Ledger { get; } =
        new() { Slowdown = settings.TolerableSlowdown, Writes = { LimitBytes = settings.DailyWriteLimit } };

    /// <summary>Whether any granule may be on swap or storage, so that touches of it must be looked for.</summary>
    public bool HasPagedMemory { get; set; }

    /// <summary>The latest recording, which may have ended.</summary>
    public TraceWriter? Trace { get; set; }

    /// <summary>Monotonic time since the heap was made.</summary>
    public TimeSpan Now => clock.GetElapsedTime(_start);

    /// <summary>How long moves that write to a disk are held back.</summary>
    public TimeSpan WriteWait => Ledger.Writes.Wait(Now);

    public void ChargeWrites(long bytes) => Ledger.Writes.Charge(bytes, Now);

    public void AddUntracked(long bytes) => Interlocked.Add(ref _untrackedBytes, bytes);

    /// <summary>Only the budget, the slowdown, the cold time and <see cref="HeapSettings.Enabled"/> may change.</summary>
    public void Change(Func<HeapSettings, HeapSettings> change)
    {
        lock (_settingsGate)
        {
            HeapSettings changed = change(_settings);
            Stops += _settings.Enabled && !changed.Enabled ? 1 : 0;
            _settings = changed;
            Ledger.Slowdown = _settings.TolerableSlowdown;
        }
    }
}

/// <summary>A heap's running totals, written under <see cref="Model.Gate"/>.</summary>
internal sealed class Counters
{
    public long Demotions { get; private set; }

    public long DemotedBytes { get; private set; }

    public long Promotions { get; private set; }

    public long PromotedBytes { get; private set; }

    public long FailedMoves { get; private set; }

    public long SlowAccesses { get; set; }

    public long DetachedBytes { get; set; }

    public void Add(bool isPromotion, long bytes, bool failed)
    {
        FailedMoves += failed ? 1 : 0;
        if (isPromotion)
        {
            (Promotions, PromotedBytes) = (Promotions + Math.Sign(bytes), PromotedBytes + bytes);
        }
        else
        {
            (Demotions, DemotedBytes) = (Demotions + Math.Sign(bytes), DemotedBytes + bytes);
        }
    }
}
