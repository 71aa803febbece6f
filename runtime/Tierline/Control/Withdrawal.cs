using Tierline.Diagnostics;
using Tierline.Engine;

namespace Tierline.Control;

/// <summary>Undoes the tiering of a heap that is no longer enabled, and says what the kernel shows of that.</summary>
internal static class Withdrawal
{
    public static Reply Run(HeapCore heap)
    {
        long before = SnapshotBuilder.Describe(heap).SlowBytes;
        if (Recall.BringBack(heap) is { } problem)
        {
            return new Reply(IsComplete: false, $"stopped, but {problem}");
        }

        (Tiered.Process is { } process && process.Core == heap ? process : null)?.Withdraw();
        TieringSnapshot after = SnapshotBuilder.Describe(heap);
        long mapped = heap.Allocations.List().Sum(each => each.Placement.Backing.SharedFile?.Places.QuotaBytes ?? 0);
        long held = DiskUsage.Of(heap, after).Values.Sum() - mapped;
        string text = $"stopped; {ByteSize.Format(Math.Max(0, before - after.SlowBytes))} came back to DRAM"
            + (held > 0 ? $", but {ByteSize.Format(held)} is still in files, because {WhyHeld(heap)}"
                : mapped > 0
                    ? $". Buffers that are mappings of files keep {ByteSize.Format(mapped)} of disk until they are disposed"
                : ", and it holds no disk space");
        return new Reply(IsComplete: held <= 0, text);
    }

    private static string WhyHeld(HeapCore heap) => heap.FindPauseProblem() is { } problem
        ? $"no pause is possible: {problem}"
        : "its owner has locked or protected it, or a child of fork still uses it";
}
