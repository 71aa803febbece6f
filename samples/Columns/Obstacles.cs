using Columns.Display;
using Columns.Querying;
using Tierline;

namespace Columns;

/// <summary>Reads from a snapshot why columns cannot leave DRAM.</summary>
internal static class Obstacles
{
    /// <summary>Whether waiting for a move is pointless.</summary>
    public static bool StopEveryMove(TieringSnapshot heap) =>
        heap.Policy == "none" || heap.Buffers.All(buffer => buffer.Note is not null);

    /// <summary>The reasons, or none if the columns can leave.</summary>
    public static IEnumerable<string> Find(TieringSnapshot heap)
    {
        // With no tier at all, the buffers' notes only repeat the tiers' reasons.
        IEnumerable<string?> reasons = heap.Tiers.Any(tier => tier.Kind != TierKind.Dram && tier.IsAvailable)
            ? heap.Buffers.Where(buffer => !IsSmall(buffer)).Select(buffer => buffer.Note).Distinct()
            : heap.Tiers.Where(tier => !tier.IsAvailable).Select(tier => $"{tier.Name}: {tier.UnavailableReason}");

        if (heap.Buffers.Any(IsSmall))
        {
            long neededMiB = (heap.Buffers.Count * Plan.MinTieredBytes) >> 20;
            reasons = reasons.Append(
                $"columns under {Format.Bytes(Plan.MinTieredBytes)} never move; pass --size {neededMiB}MiB or more");
        }

        if (heap.Policy == "none")
        {
            reasons = reasons.Append("the policy 'none' moves nothing; unset TIERLINE_POLICY");
        }

        return reasons.Append(heap.EngineProblem).OfType<string>();
    }

    private static bool IsSmall(BufferSnapshot buffer) => buffer.SizeBytes < Plan.MinTieredBytes;
}
