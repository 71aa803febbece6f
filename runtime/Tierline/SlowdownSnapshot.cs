using Tierline.Blocks;

namespace Tierline;

/// <summary>
/// The time that tiering has cost the application, by cause, as it was charged to
/// <see cref="TieringOptions.TolerableSlowdown"/>. Faults and marking are counts at prices that are measured on this machine.
/// </summary>
public sealed class SlowdownSnapshot
{
    internal SlowdownSnapshot(Ledger ledger, TimeSpan elapsed)
    {
        (Faults, Pauses, Marking) = (ledger.Total(Cost.Faults), ledger.Total(Cost.Pauses), ledger.Total(Cost.Marking));
        (Sampling, Collections, Elapsed) = (ledger.Total(Cost.Sampling), ledger.Total(Cost.Collections), elapsed);
        Promotions = ledger.Total(Cost.Promotions);
    }

    /// <summary>Waiting for pages on swap or storage.</summary>
    public TimeSpan Faults { get; }

    /// <summary>Being stopped for a remap; see <see cref="TieringOptions.MaxPause"/>.</summary>
    public TimeSpan Pauses { get; }

    /// <summary>The first touch of each page after its accessed bit was cleared, to see whether it is used.</summary>
    public TimeSpan Marking { get; }

    /// <summary>Recording accesses through a buffer's indexer.</summary>
    public TimeSpan Sampling { get; }

    /// <summary>Reading the GC's heap back from swap or storage for full collections.</summary>
    public TimeSpan Collections { get; }

    /// <summary>Reading back in bulk what faulted too often, which the application is taken to have waited for.</summary>
    public TimeSpan Promotions { get; }

    /// <summary>All causes together.</summary>
    public TimeSpan Total => Faults + Pauses + Marking + Sampling + Collections + Promotions;

    /// <summary>The heap's age.</summary>
    public TimeSpan Elapsed { get; }

    /// <summary>The total as a fraction of the heap's age: 0.01 is 1% of one thread's time.</summary>
    public double Share => Elapsed > TimeSpan.Zero ? Total / Elapsed : 0;

    /// <summary>One line for a log.</summary>
    public override string ToString() => string.Create(
        System.Globalization.CultureInfo.InvariantCulture,
        $"{100 * Share:0.00}% (faults {Faults.TotalMilliseconds:0.0} ms, pauses {Pauses.TotalMilliseconds:0.0} ms, "
        + $"marking {Marking.TotalMilliseconds:0.0} ms, sampling {Sampling.TotalMilliseconds:0.0} ms, "
        + $"collections {Collections.TotalMilliseconds:0.0} ms, promotions {Promotions.TotalMilliseconds:0.0} ms)");
}
