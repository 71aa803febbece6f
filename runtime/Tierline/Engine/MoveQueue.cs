using Tierline.Blocks;
using Tierline.Platform;
using Tierline.Tiers;

namespace Tierline.Engine;

/// <summary>Makes the moves that have been decided, a slice at a time, taking the buffers in turns.</summary>
internal sealed class MoveQueue(Model model, Migrator migrator, Pauser? pauser, CollectionGuard collections)
{
    /// <summary>Copies between nodes share the application's memory bus; those to a disk are paced by the disk.</summary>
    public const long NodeBytesPerSecond = 1L << 30, NodeBurstBytes = 128 << 20;

    private readonly TokenBucket _nodeTraffic = new(NodeBytesPerSecond, NodeBurstBytes);
    private int _cursor;
    private bool _mayPromote, _mayDemote;

    /// <summary>How long moves are held back by their rate limit.</summary>
    public TimeSpan Pause => _nodeTraffic.Pause(model.Now);

    /// <summary>How long a demotion has to wait for its pause or its writes; null if none is waiting.</summary>
    public TimeSpan? HeldFor { get; private set; }

    /// <summary>The slices that it has promoted.</summary>
    public long Promotions { get; private set; }

    /// <summary>When it last promoted one; null if never.</summary>
    public TimeSpan? PromotedAt { get; private set; }

    /// <summary>Whether the last turn for a promotion made one.</summary>
    public bool IsPromoting { get; private set; }

    /// <summary>Says that targets may have been set. Until then, a search that found no move is not made again.</summary>
    public void Recheck() => (_mayPromote, _mayDemote) = (true, true);

    public bool TryPromoteOne(List<TrackedBuffer> buffers, bool isAffordable)
    {
        IsPromoting = isAffordable && TryMoveOne(buffers, promotion: true);
        (Promotions, PromotedAt) = IsPromoting ? (Promotions + 1, model.Now) : (Promotions, PromotedAt);
        return IsPromoting;
    }

    public bool TryDemoteOne(List<TrackedBuffer> buffers) => TryMoveOne(buffers, promotion: false);

    private static bool NeedsPause(TrackedBuffer buffer, Move move)
    {
        AddressRange range = buffer.Region.RangeOf(move.Run);
        bool isSplit = move.From == 0 && buffer.Region.Granules[move.Run.First].Mask is not null;
        return buffer.Hierarchy.StorageAt(move.To) is { } storage
            && (isSplit ? storage.NeedsPauseToSplit(range) : storage.NeedsPause(range));
    }

    // What needs no pause is in its file already, or the kernel is writing it there anyway.
    private TimeSpan? Wait(TrackedBuffer buffer, Move move)
    {
        (TimeSpan forWrites, bool needsPause) = (model.WriteWait, NeedsPause(buffer, move));
        return forWrites > TimeSpan.Zero && (needsPause || buffer.Region.Tiers[move.To].IsDiskSwap) ? forWrites
            : needsPause && !collections.IsRecovery(buffer.Region, move) ? HeldFor ?? pauser?.Wait()
            : null;
    }

    private long ReadBack(TrackedBuffer buffer, Move move)
    {
        TimeSpan began = model.Now - RunQueue.Waited();
        long moved = migrator.Execute(buffer, move);
        TimeSpan took = Times.Max(model.Now - RunQueue.Waited() - began, default);
        model.Ledger.Charge(Cost.Promotions, took, model.Now, buffer.Region.Kind);
        return moved;
    }

    private bool TryMoveOne(List<TrackedBuffer> buffers, bool promotion)
    {
        ref bool mayMove = ref promotion ? ref _mayPromote : ref _mayDemote;
        if (!mayMove || Pause > TimeSpan.Zero)
        {
            return false;
        }

        HeldFor = promotion ? HeldFor : null;
        for (int step = 0; step < buffers.Count; step++)
        {
            int index = (_cursor + step) % buffers.Count;
            Region region = buffers[index].Region;
            if (!region.MayHaveMove(promotion) || collections.Holds(region))
            {
                continue;
            }

            using Lifetime.Use use = buffers[index].Allocation.TryUse();
            if (use.IsPinned && TryMoveSlice(buffers[index], promotion))
            {
                (_mayPromote, _mayDemote) = (_mayPromote || region.MayHaveMove(true), _mayDemote || region.MayHaveMove(false));
                _cursor = index + 1;
                return true;
            }
        }

        mayMove = !promotion && HeldFor is not null;
        return false;
    }

    private bool TryMoveSlice(TrackedBuffer buffer, bool promotion)
    {
        Region region = buffer.Region;
        lock (buffer.MoveGate)
        {
            Move move;
            lock (model.Gate)
            {
                if (!region.TryGetMove(promotion, Migrator.SliceGranules, out move))
                {
                    return false;
                }
            }

            if (!promotion && Wait(buffer, move) is { Ticks: > 0 } wait)
            {
                HeldFor = wait;
                return false;
            }

            long moved = promotion && region.IsPaged(move.From) ? ReadBack(buffer, move) : migrator.Execute(buffer, move);
            _nodeTraffic.Charge(region.IsPaged(move.From) || region.IsPaged(move.To) ? 0 : moved, model.Now);
            return true;
        }
    }
}
