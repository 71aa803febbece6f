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

    /// <summary>Monotonic time since the heap was made.</summary>
    public TimeSpan Now => clock.GetElapsedTime(_start);
}

/// <summary>A heap's running totals, written under <see cref="Model.Gate"/>.</summary>
internal sealed class Counters
{
    public long Demotions { get; set; }

    public long DemotedBytes { get; set; }

    public long Promotions { get; set; }

    public long PromotedBytes { get; set; }

    public long FailedMoves { get; set; }

    public long SlowAccesses { get; set; }
}
