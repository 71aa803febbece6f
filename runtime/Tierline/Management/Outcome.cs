using Tierline.Platform;
using Tierline.Tiers;
using static System.FormattableString;

namespace Tierline.Management;

/// <summary>Says in a few lines what managing a process has saved and cost, and what it had to leave.</summary>
internal static class Outcome
{
    private const long WorthALine = 1 << 20;
    private const string NotYetOld =
        ", whose survivors can leave once a collection has made them old; TIERLINE_COMPACT_HEAP=true makes one";
    private const string Suspended =
        "cold, but what left before was needed again too soon or at too high a cost; a longer ColdAfter would help";
    private const string NotNamed = "MemoryKinds (TIERLINE_MEMORY_KINDS) does not name it";

    public static string Describe(TieringSnapshot heap, long mostSlowBytes, ProcessSurvey survey)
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
        lines.AddRange(Left(heap, survey).GroupBy(left => left.Why, left => left.Bytes)
            .Select(group => (Why: group.Key, Bytes: group.Sum()))
            .Where(left => left.Bytes >= WorthALine).OrderByDescending(left => left.Bytes)
            .Select(left => $"left {ByteSize.Format(left.Bytes)}: {left.Why}"));
        string?[] problems =
        [
            (survey.Kinds.HasManaged ? survey.Gc.Problem : NotNamed) is { } gc ? $"the GC's heap is left, because {gc}" : null,
            (survey.Kinds.HasNative ? survey.Malloc.Problem : NotNamed) is { } native
                ? $"native memory is left, because {native}"
                : null,
            heap.EngineProblem,
        ];
        lines.AddRange(problems.OfType<string>());
        return string.Join('\n', lines);
    }

    private static IEnumerable<(long Bytes, string Why)> Left(TieringSnapshot heap, ProcessSurvey survey)
    {
        string smallObjects = new Owner(RangeKind.SmallObjects).Name;
        string because = $", because {survey.Paging.Problem}";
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

        (long old, long young) = survey.Gc.MeasureSmallObjects();
        old = Math.Max(0, old - heap.Buffers.Where(buffer => buffer.Name == smallObjects).Sum(buffer => buffer.SizeBytes));
        yield return (old, smallObjects + (
            survey.Paging.Problem is not null && old >= GcSource.FewOldBytes ? because
            : survey.Gc.HasManyOld ? " that are not yet watched"
            : ", which is left while it is under 32 MiB"));
        bool hasSurvivors = GC.GetGCMemoryInfo().GenerationInfo[1].SizeAfterBytes >= GcSource.FewOldBytes;
        yield return (young, $"the young generations{(hasSurvivors ? NotYetOld : "")}");
        yield return (survey.ReferenceBytes, $"arrays of references{(survey.Paging.Problem is null ? "" : because)}");
        yield return (survey.GuardedBytes, "locked, or marked as not to be dumped");
        (long distrusted, string? why) = (survey.Mapped.LeftBytes, survey.Mapped.Problem);
        yield return (distrusted, $"native memory that is not from glibc's malloc, because {why}");
        yield return (
            ProcessMemory.AnonymousBytes() - heap.FastBytes - old - young - survey.GuardedBytes - survey.ReferenceBytes
                - distrusted,
            "stacks, the runtime's own memory, native heaps under 32 MiB, and ranges under 1 MiB");
    }
}
