namespace Tierline.Benchmarks.Harness;

/// <summary>What a heap's ledger is charged from now on, to stand beside a slowdown that is measured meanwhile.</summary>
internal sealed class LedgerWatch(TieredHeap heap)
{
    public const string Column = "Ledger, %";

    private readonly SlowdownSnapshot _before = heap.GetSnapshot().Slowdown;

    /// <summary>
    /// As a share of the time that has passed, which is what the heap limits. A workload that takes <see cref="Turns"/> runs
    /// for half of that time, so its faults and marking weigh twice as much in its own slowdown.
    /// </summary>
    public double Share()
    {
        SlowdownSnapshot after = heap.GetSnapshot().Slowdown;
        return (after.Total - _before.Total) / (after.Elapsed - _before.Elapsed);
    }

    public static string Percent(double share) => $"{share * 100:0.00}";

    public string Percent() => Percent(Share());
}
