namespace Tierline.Guest.Scenarios;

/// <summary>Moves a buffer down and up while NUMA balancing marks pages, and holds each snapshot against the kernel.</summary>
internal static class MarkedScenario
{
    private const int Rounds = 8, MaxRounds = 200;

    public static void Run(string[] _)
    {
        using var heap = new TieredHeap(new TieringOptions { Policy = "none" });
        using TieredBuffer<byte> buffer = heap.Allocate<byte>(32 * MiB).Filled();
        var all = Where.Of(buffer);
        long marksBefore = Marks();
        double leastDemoted = 1, leastPromoted = 1, snapshotError = 0;
        for (int round = 0; round < Rounds || (round < MaxRounds && Marks() == marksBefore); round++)
        {
            // The kernel scans soon after a thread starts, but then waits 32 times as long as that scan took.
            var demoter = new Thread(() => buffer.Demote());
            demoter.Start();
            demoter.Join();
            double demoted = all.OnSlowNodes;
            leastDemoted = Math.Min(leastDemoted, demoted);
            snapshotError = Math.Max(snapshotError, Math.Abs(demoted - ((double)buffer.GetSnapshot().SlowBytes / buffer.Length)));
            buffer.Prefetch();
            leastPromoted = Math.Min(leastPromoted, all.InDram);

            // A touch takes the marks off, so that the next round starts with pages that move_pages can find.
            all.Touch();
        }

        Report.Value("marks", Marks() - marksBefore);
        Report.Value("leastDemoted", leastDemoted);
        Report.Value("leastPromoted", leastPromoted);
        Report.Value("snapshotError", snapshotError);
        Report.Value("failed", heap.GetSnapshot().FailedMoves);
        Report.Value("wrong", buffer.CountWrong());
    }

    private static long Marks() => Field("/proc/vmstat", "numa_pte_updates");
}
