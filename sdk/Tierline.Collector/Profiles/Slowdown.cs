namespace Tierline.Collector.Profiles;

/// <summary>What a heap's ledger has been charged, by cause, and the heap's age; see <see cref="SlowdownSnapshot"/>.</summary>
internal sealed record Slowdown(TimeSpan Faults, TimeSpan Pauses, TimeSpan Marking, TimeSpan Sampling, TimeSpan Elapsed)
{
    /// <summary>All causes, as a fraction of one thread's time.</summary>
    internal double Share => Elapsed > TimeSpan.Zero ? (Faults + Pauses + Marking + Sampling) / Elapsed : 0;

    /// <summary>Heaps live side by side, so their costs add up and their ages do not. Null for no heap.</summary>
    public static Slowdown? Sum(IEnumerable<Slowdown> heaps) => heaps.ToArray() is [_, ..] all
        ? all.Aggregate((sum, heap) => new Slowdown(
            sum.Faults + heap.Faults,
            sum.Pauses + heap.Pauses,
            sum.Marking + heap.Marking,
            sum.Sampling + heap.Sampling,
            Times.Max(sum.Elapsed, heap.Elapsed)))
        : null;
}
