using Tierline.Blocks;
using Tierline.Platform;
using Tierline.Tiers;
using Tierline.Tracking;

namespace Tierline.Engine;

/// <summary>Keeps the disk writes of file-backed memory that is rewritten within the <see cref="WriteAllowance"/>.</summary>
/// <remarks>
/// <list type="number">
/// <item>A granule that is dirty for the first time is written back, as the kernel would soon do anyway.</item>
/// <item>Each time that it is found dirty again is a rewrite, unless it is still being filled. Its buffer is charged.</item>
/// <item>Within the allowance, it is written back no sooner than the kernel would. Beyond it, after two more rounds.</item>
/// <item>A granule that is rewritten twice while its buffer is in debt, and beyond the allowance, is detached from its
/// file.</item>
/// <item>Pages written after that leave DRAM only by a pause or a discard. So nothing is detached beyond half the budget or near
/// the memory limit, where disk writes are the lesser harm. Where there are pauses, nothing is lost by detaching early.</item>
/// </list>
/// </remarks>
internal sealed class RewriteGuard(
    Model model, Movers movers, DirtyTracker tracker, MemoryPressure pressure, long writeBytesPerSecond)
{
    private const int RewritesToDetach = 2, RoundsToRetest = 2;

    private readonly WriteAllowance _allowance = new(writeBytesPerSecond);
    private readonly List<TrackedBuffer> _guarded = [];
    private readonly List<Marks> _regions = [];
    private readonly List<WriteAllowance.Account> _accounts = [];
    private long _detachedBytes;

    /// <summary>
    /// Finds what is dirty and queues the work. Callers hold a pin on each buffer, and arm them again afterwards.
    /// </summary>
    public void Survey(List<TrackedBuffer> buffers, Queue<MaintenanceTask> tasks)
    {
        foreach (TrackedBuffer buffer in buffers)
        {
            if (buffer.Backing.SharedFile is { IsWritable: true })
            {
                _guarded.Add(buffer);
                _regions.Add(buffer.Marks);
                _accounts.Add(buffer.Writes);
            }
        }

        try
        {
            SurveyGuarded(tasks);
        }
        finally
        {
            _guarded.Clear();
            _regions.Clear();
            _accounts.Clear();
        }
    }

    /// <summary>Callers hold a pin and the move gate.</summary>
    public void Detach(TrackedBuffer buffer, Run run)
    {
        AddressRange range = buffer.Region.RangeOf(run);
        StorageFile file = buffer.Backing.SharedFile!;
        bool hasRoom = ProcessWide.Current.Mappings.Spare >= 2 && movers.Provisioner.FitsLimit(range.Length)
            && pressure.Patience == 1 && !(_detachedBytes + range.Length > pressure.BudgetBytes / 2);
        if (hasRoom && file.TryDetach(range))
        {
            _detachedBytes += range.Length;
            if (buffer.Region.Watches[run.First].IsActive)
            {
                buffer.Hierarchy.Storage?.KeepSplit(range);
            }

            buffer.Writes.DebtBytes = Math.Max(0, buffer.Writes.DebtBytes - (RewritesToDetach * range.Length));
            lock (model.Gate)
            {
                for (int index = run.First; index < run.End; index++)
                {
                    buffer.Placements[index].IsDetached = true;
                    buffer.Marks[index].Disturb();
                    movers.Restorer.Add(buffer, index);
                }

                model.Counters.DetachedBytes += range.Length;
                buffer.ChargeMappings();
            }
        }

        file.TryWriteBack(range);
    }

    // A log that is appended to slowly keeps one granule dirty too, but its last byte that is not zero moves on.
    private static unsafe int FilledBytes(AddressRange range) =>
        new ReadOnlySpan<byte>((void*)range.Start, (int)range.Length).LastIndexOfAnyExcept((byte)0) + 1;

    private void SurveyGuarded(Queue<MaintenanceTask> tasks)
    {
        tracker.Read(_regions);
        _allowance.Repay(_accounts, model.Now);
        _detachedBytes = 0;
        foreach (TrackedBuffer buffer in _guarded)
        {
            Count(buffer);
        }

        _allowance.Settle(_accounts);
        bool canPause = _accounts.Exists(static account => account.DebtBytes > 0)
            && movers.Pauser is { } pauser && (pauser.FindObstacle() ?? pauser.Failure) is null;
        foreach (TrackedBuffer buffer in _guarded)
        {
            Judge(buffer, tasks, canPause);
        }
    }

    private void Count(TrackedBuffer buffer)
    {
        Region region = buffer.Region;
        History[] histories = buffer.WriteHistory;
        Array.Resize(ref histories, region.Granules.Length);
        buffer.WriteHistory = histories;
        bool isSolvent = buffer.Writes.DebtBytes == 0 && movers.Pauser is null && model.WriteWait == TimeSpan.Zero;
        for (int index = 0; index < histories.Length; index++)
        {
            ref History history = ref histories[index];

            // Copies, since a discard may reset the granule meanwhile.
            (Granule granule, ushort? dirtyPages) = (region.Granules[index], buffer.Marks[index].DirtyPages);
            bool isWatched = region.Watches[index].IsActive;
            _detachedBytes += granule.IsDetached ? region.GranuleBytes : 0;
            history.Rewrites = isSolvent || granule.IsDetached ? (byte)0 : history.Rewrites;
            history.DirtyRounds = dirtyPages switch { null => history.DirtyRounds, 0 => 0, _ => history.DirtyRounds + 1 };
            model.ChargeWrites(dirtyPages > 0 && history.DirtyRounds == 1 ? (long)dirtyPages * region.PageBytes : 0);
            if (dirtyPages > 0 && history is { DirtyRounds: 1, WasWritten: true })
            {
                // Reading a granule makes it look used, so one that was written just once is not read.
                // One whose pages are watched is never read: a log dirties only its last page or two.
                int filled = Math.Max(history.FilledBytes, isWatched ? 0 : FilledBytes(region.RangeOf(index)));
                bool isLog = isWatched ? dirtyPages <= 2 : filled > history.FilledBytes;
                history.Rewrites = (byte)(isLog ? 1 : Math.Min(history.Rewrites + 1, RewritesToDetach));
                (history.FilledBytes, history.DirtySince) = (filled, model.Now);
                buffer.Writes.DebtBytes += (long)dirtyPages * region.PageBytes;
            }
        }
    }

    private void Judge(TrackedBuffer buffer, Queue<MaintenanceTask> tasks, bool canPause)
    {
        bool isExcessive = canPause || _allowance.IsExceededBy(buffer.Writes) || model.WriteWait > TimeSpan.Zero;
        var batch = new MaintenanceBatch(buffer, tasks);
        for (int index = 0; index < buffer.WriteHistory.Length; index++)
        {
            ref History history = ref buffer.WriteHistory[index];
            ref readonly Granule granule = ref buffer.Region.Granules[index];
            ushort? dirtyPages = buffer.Marks[index].DirtyPages;
            if (granule.IsDetached && (granule.Level == 0 || buffer.Region.Watches[index].IsActive))
            {
                batch.Add(index, MaintenanceKind.DropOriginals);
            }
            else if (dirtyPages > 0 && isExcessive && history.Rewrites == RewritesToDetach)
            {
                batch.Add(index, MaintenanceKind.Detach);
                history.DirtyRounds = 0;
            }
            else if (dirtyPages > 0 && (!history.WasWritten || canPause
                || (isExcessive && history.DirtyRounds > RoundsToRetest)
                || model.Now - history.DirtySince >= WriteAllowance.KernelInterval))
            {
                batch.Add(index, MaintenanceKind.WriteBack);
                (history.DirtyRounds, history.WasWritten) = (0, true);
            }
        }

        batch.Flush();
    }

    /// <summary>What is known of the writes to one granule.</summary>
    internal struct History
    {
        /// <summary>When its latest rewrite was found.</summary>
        public TimeSpan DirtySince;

        /// <summary>Rounds that have found it dirty since it was last clean or written back.</summary>
        public int DirtyRounds;

        public int FilledBytes;

        public byte Rewrites;

        /// <summary>Whether it has been written back before, so that more writes are rewrites.</summary>
        public bool WasWritten;
    }
}
