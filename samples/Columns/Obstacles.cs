using Columns.Display;
using Columns.Querying;
using Tierline;

namespace Columns;

/// <summary>Reads from a snapshot why columns cannot leave DRAM.</summary>
internal static class Obstacles
{
    /// <summary>Whether waiting for a move is pointless.</summary>
    public static bool StopEveryMove(TieringSnapshot heap) =>
        heap.Policy == "none" || heap.Buffers.All(buffer => buffer.Note is not null || buffer.SizeBytes < Plan.MinTieredBytes);

    /// <summary>The reasons, or none if the columns can leave.</summary>
    public static string[] Find(TieringSnapshot heap)
    {
        List<string> reasons = [.. heap.Buffers.Select(buffer => buffer.Note).OfType<string>().Distinct().Take(3)];
        if (heap.Buffers.Any(buffer => buffer.SizeBytes < Plan.MinTieredBytes))
        {
            long neededMiB = (heap.Buffers.Count * Plan.MinTieredBytes) >> 20;
            reasons.Add($"a column moves only from {Format.Bytes(Plan.MinTieredBytes)} up; pass --size {neededMiB}MiB or more");
        }

        if (heap.EngineProblem is not null)
        {
            reasons.Add(heap.EngineProblem);
        }

        if (heap.Policy == "none")
        {
            reasons.Add("the policy 'none' moves nothing; unset TIERLINE_POLICY");
        }

        if (!heap.Tiers.Any(tier => tier.Kind != TierKind.Dram && tier.IsAvailable))
        {
            reasons.AddRange(heap.Tiers.Where(t => !t.IsAvailable).Select(t => $"{t.Name}: {t.UnavailableReason}"));
        }

        return [.. reasons];
    }
}
