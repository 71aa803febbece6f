using Tierline.Blocks;
using Tierline.Platform;
using Tierline.Tiers;
using Tierline.Tracking;

namespace Tierline.Engine;

/// <summary>Stops memory that is rewritten constantly from being written to disk again and again.</summary>
/// <remarks>
/// <list type="number">
/// <item>In each round, dirty granules are written back, as the kernel would soon do anyway.</item>
/// <item>A granule that is dirty in three rounds in a row is detached from its file, unless it is still being filled.</item>
/// <item>Pages written after that live in DRAM until they are discarded: there is no safe way back under a writer. So
/// nothing is detached beyond half the budget or near the memory limit, where disk writes are the lesser harm.</item>
/// </list>
/// </remarks>
internal sealed class RewriteGuard(Model model, DirtyTracker tracker, Scarcity scarcity, Provisioner provisioner)
{
    private const int RoundsToDetach = 3;

    private readonly List<Region> _guarded = [];
    private long _detachedBytes;

    /// <summary>
    /// Finds what is dirty and queues the work. Callers hold a pin on each buffer, and arm them again afterwards.
    /// </summary>
    public void Survey(List<Enrolment> buffers, Queue<Chore> chores)
    {
        foreach (Enrolment buffer in buffers)
        {
            if (IsGuarded(buffer))
            {
                _guarded.Add(buffer.Region);
            }
        }

        tracker.Read(_guarded);
        _guarded.Clear();
        _detachedBytes = 0;
        foreach (Enrolment buffer in buffers)
        {
            if (IsGuarded(buffer))
            {
                Judge(buffer, chores);
            }
        }
    }

    /// <summary>Callers hold a pin and the move gate.</summary>
    public void Detach(Enrolment buffer, Run run)
    {
        AddressRange range = buffer.Region.RangeOf(run);
        bool hasRoom = MappingBudget.Spare >= 2 && provisioner.FitsLimit(range.Length) && scarcity.Patience == 1
            && !(_detachedBytes + range.Length > scarcity.BudgetBytes / 2);
        if (hasRoom && ((FileBacking)buffer.Allocation.Placement.Backing).TryDetach(range))
        {
            _detachedBytes += range.Length;
            lock (model.Gate)
            {
                foreach (ref Granule granule in buffer.Region[run])
                {
                    granule.IsDetached = true;
                    granule.Disturb();
                }

                buffer.ChargeMappings();
            }
        }

        buffer.Ladder.Storage?.TryWriteBack(range);
    }

    private static bool IsGuarded(Enrolment buffer) => buffer.Allocation.Placement.Backing is FileBacking { IsWritable: true };

    private void Judge(Enrolment buffer, Queue<Chore> chores)
    {
        Region region = buffer.Region;
        History[] histories = buffer.WriteHistory;
        Array.Resize(ref histories, (int)(region.Range.Outward(region.GranuleBytes).Length / region.GranuleBytes));
        buffer.WriteHistory = histories;
        var batch = new ChoreBatch(buffer, chores);
        for (int index = 0; index < histories.Length; index++)
        {
            ref History history = ref histories[index];
            _detachedBytes += region.Granules[index].IsDetached ? region.GranuleBytes : 0;
            bool? dirty = region.Granules[index].IsDirty;
            if (dirty == true)
            {
                // Reading a granule makes it look used, so one that was written just once is not read.
                int filled = history.DirtyRounds == 0 ? 0 : Math.Max(history.FilledBytes, FilledBytes(region.RangeOf(index)));
                history = new History(filled > history.FilledBytes ? RoundsToDetach - 1 : history.DirtyRounds + 1, filled);
                batch.Add(index, history.DirtyRounds >= RoundsToDetach ? ChoreKind.Detach : ChoreKind.WriteBack);
            }
            else if (dirty == false)
            {
                history = default;
                if (region.Granules[index] is { IsDetached: true, Level: 0 })
                {
                    batch.Add(index, ChoreKind.DropOriginals);
                }
            }
        }

        batch.Flush();
    }

    // A log that is appended to slowly keeps one granule dirty too, but its last byte that is not zero moves on.
    private static unsafe int FilledBytes(AddressRange range) =>
        new ReadOnlySpan<byte>((void*)range.Start, (int)range.Length).LastIndexOfAnyExcept((byte)0) + 1;

    internal readonly record struct History(int DirtyRounds, int FilledBytes);
}
