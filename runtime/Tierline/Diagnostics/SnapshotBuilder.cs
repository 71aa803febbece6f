using Tierline.Blocks;
using Tierline.Engine;
using Tierline.Tiers;

namespace Tierline.Diagnostics;

/// <summary>Asks the kernel where memory is, on the caller's thread and without stopping the engine.</summary>
internal static class SnapshotBuilder
{
    public static TieringSnapshot Describe(HeapCore heap)
    {
        heap.Services.Kernel?.Filter.Check();
        List<BufferSnapshot> buffers =
            [.. heap.Allocations.List().OrderBy(allocation => allocation.Id).Select(Describe).OfType<BufferSnapshot>()];
        Counters counters = heap.Model.Counters;
        PauseCounts pauses = heap.Pauser?.Counts ?? new PauseCounts();
        Dictionary<string, string> problems = heap.Faults.ByTier(heap.Allocations.List());
        return new TieringSnapshot
        {
            FastBudgetBytes = heap.FastBudgetBytes,
            Policy = heap.Settings.Policy,
            Buffers = buffers,
            Sites =
            [
                .. buffers.GroupBy(buffer => (buffer.Site.Name, buffer.Site.ElementType, buffer.Site.File, buffer.Site.Line))
                    .Select(site => new SiteSnapshot([.. site]))
                    .OrderByDescending(site => site.SizeBytes),
            ],
            Tiers =
            [
                .. heap.Tiers.Statuses.Select(status => new TierSnapshot(
                    status.Tier.Name,
                    status.Tier.Kind,
                    buffers.Sum(buffer => buffer.BytesByTier.GetValueOrDefault(status.Tier.Name)),
                    status.Problem) { Problem = problems.GetValueOrDefault(status.Tier.Name) }),
            ],
            Demotions = counters.Demotions,
            DemotedBytes = counters.DemotedBytes,
            Promotions = counters.Promotions,
            PromotedBytes = counters.PromotedBytes,
            FailedMoves = counters.FailedMoves,
            SlowAccesses = counters.SlowAccesses,
            Slowdown = new SlowdownSnapshot(heap.Model.Ledger, heap.Model.Now),
            WrittenBytes = heap.Model.Ledger.Writes.TotalBytes,
            Pauses = pauses.Count,
            AbandonedPauses = pauses.Abandoned,
            TotalPauseTime = pauses.Total,
            LongestPause = pauses.Longest,
            PauseProblem = heap.FindPauseProblem(),
            FaultCost = heap.Engine?.FaultCost,
            HeatHistogram = Histogram(heap),
            HotnessFragmentation = heap.Engine?.HotnessFragmentation,
            EngineCpuTime = heap.EngineCpuTime,
            IsThrashing = heap.IsThrashing,
            IsRepaying = heap.Model.Ledger.IsRepaying(heap.Model.Now),
            EngineProblem = heap.EngineProblem,
        };
    }

    /// <summary>Null if the buffer has been disposed.</summary>
    public static BufferSnapshot? Describe(Allocation allocation)
    {
        allocation.CloseIfOwnerIsGone();
        using Lifetime.Use use = allocation.TryUse();
        if (!use.IsPinned)
        {
            return null;
        }

        TierHierarchy? hierarchy = allocation.Placement.Hierarchy;
        Tier[] tiers = hierarchy?.Tiers ?? [Tier.Dram];
        long[] bytes = new long[tiers.Length];
        bytes[0] = allocation.Contents.Length;
        hierarchy?.Measure(allocation.Contents, bytes);
        Model model = allocation.Heap.Model;
        long detached = BytesWhere(allocation, (region, index) => region.Granules[index].IsDetached);
        return new BufferSnapshot
        {
            Id = allocation.Id,
            Name = allocation.Site.Name,
            Site = allocation.Site.Origin,
            Hint = allocation.Site.Hint,
            SizeBytes = allocation.Contents.Length,
            FastBytes = bytes[0],
            SlowBytes = bytes.Sum() - bytes[0],
            BytesByTier = tiers.Zip(bytes).ToDictionary(pair => pair.First.Name, pair => pair.Second),
            ColdBytes = BytesWhere(allocation, (region, index) => region.UsageOf(index).IsCold) + ColdBytesOfSplits(allocation),
            SplitBytes = BytesWhere(allocation, IsSplit),
            SplitFastBytes = UsedBytesOfSplits(allocation),
            RecurringBytes = BytesWhere(
                allocation, (region, index) => region.Granules[index].Level == 0 && region.UsageOf(index).Recurs),
            Kind = allocation.Placement.Backing.Kind,
            DiskBytes = hierarchy?.Storage?.DiskBytes() ?? 0,
            DetachedBytes = detached,
            SampledAccesses = allocation.Tracked?.Samples.Total ?? 0,
            IsLeaked = allocation.IsLeaked,
            Note = allocation.Placement.Note ?? allocation.Placement.Backing.Note ?? hierarchy?.Problem
                ?? (detached == 0 ? null : Stuck(allocation.Heap, detached))
                ?? (tiers[^1].IsPaged && model.WriteWait > TimeSpan.Zero ? model.Ledger.Writes.Problem : null),
        };
    }

    /// <summary>What detached memory costs, and the remedy; null if pauses will put it right.</summary>
    public static string? Stuck(HeapCore heap, long detachedBytes) => heap.FindPauseProblem() is not { } problem ? null
        : $"{ByteSize.Format(detachedBytes)} was rewritten constantly, so it has lost its huge pages, which slows random access, "
            + "and what is written there stays in DRAM until it is discarded" + (heap.Settings.MaxPause == TimeSpan.Zero
                ? ". Set MaxPause (TIERLINE_MAX_PAUSE) to keep its speed and let it leave once it is cold, or hint AlwaysFast"
                : $", or until a pause is possible: {problem}");

    /// <summary>Whether some of its pages are kept in DRAM on purpose, while the others are on a slower tier.</summary>
    public static bool IsSplit(Region region, int index) =>
        region.Granules[index] is { Level: > 0 } granule && (granule.Mask is not null || region.Watches[index].IsActive);

    private static long ColdBytesOfSplits(Allocation allocation) => allocation.Tracked?.Region is { } region
        ? Enumerable.Range(0, region.Granules.Length).Sum(index => (long)region.PartlyColdPages(index)) * region.PageBytes
        : 0;

    private static long UsedBytesOfSplits(Allocation allocation) => allocation.Tracked?.Region is { } region
        ? Enumerable.Range(0, region.Granules.Length).Where(index => IsSplit(region, index))
            .Sum(index => allocation.Tracked.Hierarchy.BytesAbove(1, region.RangeOf(index)))
        : 0;

    private static long[] Histogram(HeapCore heap)
    {
        var histogram = new HeatHistogram();
        foreach (Region region in heap.Allocations.List().Select(allocation => allocation.Tracked?.Region).OfType<Region>())
        {
            histogram.Add(region);
        }

        return [.. histogram.Pages.Select(pages => pages * Environment.SystemPageSize)];
    }

    private static long BytesWhere(Allocation allocation, Func<Region, int, bool> matches)
    {
        long bytes = 0;
        Region? region = allocation.Tracked?.Region;
        for (int index = 0; index < region?.Granules.Length; index++)
        {
            bytes += matches(region, index) ? region.RangeOf(index).Intersect(allocation.Contents).Length : 0;
        }

        return bytes;
    }
}
