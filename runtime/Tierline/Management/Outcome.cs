using Tierline.Tiers;
using static System.FormattableString;

namespace Tierline.Management;

/// <summary>Says in a few lines what managing a process has saved and cost, and what it had to leave.</summary>
internal static class Outcome
{
    private const long WorthALine = 1 << 20;
    private const string Suspended =
        "cold, but what left before was needed again too soon or at too high a cost; a longer ColdAfter would help";
    private const string NotNamed = "MemoryKinds (TIERLINE_MEMORY_KINDS) does not name it";

    public static string Describe(TieringSnapshot heap, long mostSlowBytes, ProcessSurvey survey, Residue residue)
    {
        string tiers = string.Join(
            ", ", heap.Tiers.Where(tier => tier is { Kind: not TierKind.Dram, Bytes: > 0 }).Select(tier => tier.Name));
        List<string> lines =
        [
            $"saved {ByteSize.Format(heap.SlowBytes)} of DRAM{(tiers is "" ? "" : $" on {tiers}")}, "
                + $"and {ByteSize.Format(Math.Max(mostSlowBytes, heap.SlowBytes))} at most",
            Invariant($"cost {heap.SlowAccesses:N0} faults and {heap.Pauses:N0} pauses ")
                + Invariant($"({heap.TotalPauseTime.TotalMilliseconds:N1} ms in all, ")
                + Invariant($"longest {heap.LongestPause.TotalMilliseconds:N1} ms")
                + (heap.AbandonedPauses > 0 ? Invariant($", {heap.AbandonedPauses:N0} given up), ") : "), ")
                + Invariant($"a slowdown of {100 * heap.Slowdown.Share:0.00}%, ")
                + $"and {ByteSize.Format(heap.WrittenBytes)} of writes",
        ];
        long tracked = heap.Tiers.Where(tier => tier.Kind is TierKind.Dram or TierKind.Numa).Sum(tier => tier.Bytes);
        (long Bytes, string Why)[] left = [.. Tracked(heap).Concat(residue.Measure(tracked))
            .GroupBy(each => each.Why, each => each.Bytes).Select(group => (Bytes: group.Sum(), group.Key))
            .OrderByDescending(each => each.Bytes)];
        long little = left.Where(each => each.Bytes < WorthALine).Sum(each => each.Bytes);
        lines.Add($"holds {ByteSize.Format(left.Sum(each => each.Bytes))} of DRAM, by the kernel's count");
        lines.AddRange(left.Where(each => each.Bytes >= WorthALine).Append((Bytes: little, Why: "smaller parts"))
            .Where(each => each.Bytes > 0).Select(each => $"left {ByteSize.Format(each.Bytes)}: {each.Why}"));
        string?[] problems =
        [
            (survey.Kinds.HasManaged ? survey.Gc.Problem : NotNamed) is { } gc ? $"the GC's heap is left, because {gc}" : null,
            (survey.Kinds.HasNative ? survey.Malloc.Problem : NotNamed) is { } native
                ? $"native memory is left, because {native}"
                : null,
            heap.EngineProblem,
            survey.IsEnabled ? null : "tiering is stopped",
        ];
        lines.AddRange(problems.OfType<string>());
        return string.Join('\n', lines);
    }

    private static IEnumerable<(long Bytes, string Why)> Tracked(TieringSnapshot heap)
    {
        string smallObjects = new Owner(RangeKind.SmallObjects).Name;
        foreach (BufferSnapshot buffer in heap.Buffers)
        {
            long mixed = buffer.Name == smallObjects ? Math.Min(buffer.SplitFastBytes, buffer.FastBytes) : 0;
            yield return (mixed, "mixed: pages of generation 2 on which objects in use lie among idle ones");
            long recurring = Math.Min(buffer.RecurringBytes, buffer.FastBytes - mixed);
            long cold = Math.Clamp(buffer.ColdBytes - buffer.SlowBytes - recurring, 0, buffer.FastBytes - mixed - recurring);
            yield return (recurring, "used again every few cold times, too soon for leaving to pay");
            yield return (buffer.FastBytes - cold - mixed - recurring, "in use, or not idle for long enough");
            yield return (cold, buffer.Note
                ?? (heap.IsThrashing || heap.IsRepaying ? Suspended : "cold, and still waiting its turn"));
        }
    }
}
