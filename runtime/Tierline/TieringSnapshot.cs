namespace Tierline;

/// <summary>
/// The state of a heap. Placement is what the kernel reported while the snapshot was taken; counts are since the heap was made.
/// </summary>
public sealed class TieringSnapshot
{
    internal TieringSnapshot()
    {
    }

    /// <summary>The name of the policy in use.</summary>
    public string Policy { get; internal init; } = "";

    /// <summary>Every tier, fastest first, those that cannot be used included.</summary>
    public IReadOnlyList<TierSnapshot> Tiers { get; internal init; } = [];

    /// <summary>Every buffer that has not been disposed, oldest first.</summary>
    public IReadOnlyList<BufferSnapshot> Buffers { get; internal init; } = [];

    /// <summary>The same buffers by the call that made them, largest site first.</summary>
    public IReadOnlyList<SiteSnapshot> Sites { get; internal init; } = [];

    /// <summary>The buffers' bytes in DRAM.</summary>
    public long FastBytes => Tiers[0].Bytes;

    /// <summary>The heap's budget, with a percentage worked out; null if it has none.</summary>
    public long? FastBudgetBytes { get; internal init; }

    /// <summary>
    /// The buffers' bytes on slower tiers: the DRAM that is saved, less what zram or zswap need for their compressed copies.
    /// </summary>
    public long SlowBytes => Tiers.Skip(1).Sum(tier => tier.Bytes);

    /// <summary>Moves to a slower tier, each of up to 16 MiB.</summary>
    public long Demotions { get; internal init; }

    /// <summary>The bytes that the kernel confirmed for those moves.</summary>
    public long DemotedBytes { get; internal init; }

    /// <summary>Moves to DRAM, each of up to 16 MiB.</summary>
    public long Promotions { get; internal init; }

    /// <summary>The bytes that the kernel confirmed for those moves.</summary>
    public long PromotedBytes { get; internal init; }

    /// <summary>Moves after which the kernel reported some of the memory where it had been.</summary>
    public long FailedMoves { get; internal init; }

    /// <summary>Touches of demoted pages that the trackers saw. A lower bound.</summary>
    public long SlowAccesses { get; internal init; }

    /// <summary>The time that tiering has cost the application, and on what.</summary>
    public SlowdownSnapshot Slowdown { get; internal init; } = new(new Blocks.Ledger(), TimeSpan.Zero);

    /// <summary>The disk writes that tiering has caused; see <see cref="TieringOptions.DailyWriteLimit"/>.</summary>
    public long WrittenBytes { get; internal init; }

    /// <summary>What one touch of swap or storage takes here, in the median; null until there have been some.</summary>
    public TimeSpan? FaultCost { get; internal init; }

    /// <summary>
    /// The times that the process's threads were stopped for a remap; see <see cref="TieringOptions.MaxPause"/>.
    /// </summary>
    public long Pauses { get; internal init; }

    /// <summary>Those of them that were given up, mostly because a thread did not stop in time.</summary>
    public long AbandonedPauses { get; internal init; }

    /// <summary>The length of all pauses together.</summary>
    public TimeSpan TotalPauseTime { get; internal init; }

    /// <summary>The length of the longest pause.</summary>
    public TimeSpan LongestPause { get; internal init; }

    /// <summary>Whether a pause has been asked for, and is possible at present.</summary>
    public bool CanPause => PauseProblem is null;

    /// <summary>Why there can be no pause at present; null if there can.</summary>
    public string? PauseProblem { get; internal init; }

    /// <summary>
    /// The tracked bytes by heat, in 16 bins: bin n holds memory with 2^n to 2^(n+1) recent samples for each 2 MiB, and bin 0
    /// also that with none. A scan that finds memory touched counts as a sample.
    /// </summary>
    public IReadOnlyList<long> HeatHistogram { get; internal init; } = [];

    /// <summary>
    /// From 0 to 1, the share of DRAM's use that huge pages would waste on cold parts. Null except under the policy
    /// <c>hotbox</c>.
    /// </summary>
    public double? HotnessFragmentation { get; internal init; }

    /// <summary>The CPU time of the heap's background thread.</summary>
    public TimeSpan EngineCpuTime { get; internal init; }

    /// <summary>True while the policy holds moves back because they have stopped helping.</summary>
    public bool IsThrashing { get; internal init; }

    /// <summary>True while so much is owed for promotions that the default policy demotes nothing.</summary>
    internal bool IsRepaying { get; init; }

    /// <summary>What keeps the engine from working, or the last error that it met; null if there is none.</summary>
    public string? EngineProblem { get; internal init; }

    private string PauseLine => FormattableString.Invariant(
        $"pauses: {Pauses}, {TotalPauseTime.TotalMilliseconds:0.0} ms in all, longest {LongestPause.TotalMilliseconds:0.0} ms")
        + (AbandonedPauses > 0 ? $", {AbandonedPauses} given up" : "") + (CanPause ? "" : $" (none is possible: {PauseProblem})");

    /// <summary>A few lines for a log: totals, tiers and the twenty largest buffers.</summary>
    public override string ToString() => string.Join(
        Environment.NewLine,
        [
            $"policy {Policy}: {ByteSize.Format(DemotedBytes)} demoted, {ByteSize.Format(PromotedBytes)} promoted, "
                + $"{FailedMoves} failed moves, {SlowAccesses} slow accesses, "
                + $"{(long)EngineCpuTime.TotalMilliseconds} ms of engine CPU"
                + (IsThrashing ? ", thrashing" : "") + (EngineProblem is null ? "" : $" ({EngineProblem})"),
            $"slowdown: {Slowdown}",
            .. PauseProblem == Tierline.Tiers.Pauser.NotAskedFor ? [] : (string[])[PauseLine],
            .. Tiers.Select(tier => $"tier {tier}"),
            .. Buffers.OrderByDescending(buffer => buffer.SizeBytes).Take(20).Select(buffer => $"buffer {buffer}"),
        ]);
}
