using Tierline.Diagnostics;

namespace Tierline.Engine;

/// <summary>What the engine's thread and the application's explicit calls share.</summary>
internal sealed class Model(TimeProvider clock)
{
    private readonly long _start = clock.GetTimestamp();

    /// <summary>Guards the targets and levels of all granules. It is never held across a system call that can block.</summary>
    public Lock Gate { get; } = new();

    public Counters Counters { get; } = new();

    /// <summary>Whether any granule may be on swap or storage, so that touches of it must be looked for.</summary>
    public bool HasPagedMemory { get; set; }

    /// <summary>The latest recording, which may have ended.</summary>
    public TraceWriter? Trace { get; set; }

    /// <summary>Monotonic time since the heap was made.</summary>
    public TimeSpan Now => clock.GetElapsedTime(_start);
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
