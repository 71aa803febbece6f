using System.Diagnostics;
using Microsoft.Win32.SafeHandles;
using Tierline.Blocks;
using Tierline.Diagnostics;
using Tierline.Platform;
using Tierline.Policies;
using Tierline.Tiers;

namespace Tierline.Engine;

/// <summary>A heap's live allocations, from their making to their release. Any thread may use it.</summary>
internal sealed class Allocations(HeapCore heap, Provisioner provisioner, Restorer restorer)
{
    private readonly HashSet<Allocation> _allocations = [];

    // The heap itself until it is stopped, and each of its allocations.
    private int _users = 1, _stops;

    public event Action<BufferLeakedEventArgs>? Leaked;

    private Model Model => heap.Model;

    public Allocation Allocate(long bytes, long maxBytes, BufferSite site)
    {
        bool alwaysFast = site.Hint == TierHint.AlwaysFast;
        bool wantsFile = heap.Tiers.Storage is not null && !alwaysFast && maxBytes >= Provisioner.MinTieredBytes;
        Placement placement;
        try
        {
            // A file takes pages as fast as the disk can, where pauses are rationed.
            bool mayStayFast = heap.Pauser is null || (site.Hint != TierHint.StartCold && heap.Settings.FastBudget is null);
            string? whyNoFile = !heap.Settings.Enabled ? Provisioner.Stopped : site.IsWriteHeavy ? Provisioner.WriteHeavy : null;
            placement = provisioner.Allocate(bytes, maxBytes, alwaysFast, whyNoFile, mayStayFast);
        }
        catch (OutOfMemoryException error) when (wantsFile && heap.Tiers.Selection.Names(TierKind.Storage))
        {
            heap.Faults.NoteRefusal(site, error.Message);
            throw;
        }

        Allocation allocation = Admit(new Allocation(heap, site, placement, placement.Backing.Range with { Length = bytes }));
        if (wantsFile)
        {
            heap.Faults.NotePlacement(allocation);
        }

        return allocation;
    }

    /// <summary>The mapping begins on a border of the file's huge pages, which may lie before the contents.</summary>
    public Allocation MapFile(SafeFileHandle file, string path, long offset, long bytes, BufferSite site)
    {
        long lead = offset % Granule.LiveBytes;
        Placement placement = provisioner.MapFile(file, path, offset - lead, lead + bytes, site.Hint == TierHint.AlwaysFast);
        return Admit(new Allocation(heap, site, placement, new AddressRange(placement.Backing.Range.Start + lead, bytes)));
    }

    public Allocation Track(AddressRange range, BufferSite site, Owner? owner = null, Func<bool>? isOwnerPresent = null)
    {
        Placement placement = provisioner.Borrow(range, site.Hint == TierHint.AlwaysFast, owner);
        var allocation = new Allocation(heap, site, placement, range) { IsOwnerPresent = isOwnerPresent };
        if (placement.IsTracked)
        {
            BorrowedRanges.Add(allocation);
        }

        return Admit(allocation);
    }

    /// <summary>Grows a pinned allocation in place. Returns why it could not; null if it did.</summary>
    public string? Grow(Allocation allocation, long bytes)
    {
        Backing backing = allocation.Placement.Backing;
        long end = backing.Range.End;
        if (bytes > backing.Range.Length && backing.Grow(bytes) is { } problem)
        {
            if (backing.SharedFile is not null)
            {
                heap.Faults.NoteRefusal(allocation.Site, problem);
            }

            return problem;
        }

        // No move can concern the new granules until the region has them, so growth does not wait for one.
        if (allocation.Tracked is { } buffer)
        {
            buffer.Hierarchy.ApplyPageSize(AddressRange.Between(end, backing.Range.End));
            lock (Model.Gate)
            {
                buffer.Grow(Model.Now);
            }
        }

        Model.AddUntracked(allocation.Tracked is null ? bytes - allocation.Contents.Length : 0);
        allocation.Contents = allocation.Contents with { Length = bytes };
        return null;
    }

    public Allocation[] List()
    {
        lock (_allocations)
        {
            return [.. _allocations];
        }
    }

    public void Forget(Allocation allocation)
    {
        lock (_allocations)
        {
            _allocations.Remove(allocation);
        }

        heap.Faults.Forget(allocation);
        TierlineEventSource.Log.Released(allocation);
        if (allocation.Tracked is { } tracked)
        {
            lock (Model.Gate)
            {
                tracked.ChargeMappings();
                restorer.Forget(tracked);
            }

            BorrowedRanges.Remove(allocation);
            heap.Engine?.NoteDeparture();
            heap.Wake();
        }
        else
        {
            Model.AddUntracked(-allocation.Contents.Length);
        }

        CountUsers(-1);
    }

    public void ReportLeak(Allocation allocation)
    {
        allocation.IsLeaked = true;
        TierlineEventSource.Log.Leaked(allocation);
        var leak = new BufferLeakedEventArgs(allocation.Id, allocation.Site.Name, allocation.Contents.Length);
        heap.Faults.CallBack("a trace listener", () => Trace.TraceWarning("{0}", leak));
        heap.Faults.CallBack("a BufferLeaked handler", () => Leaked?.Invoke(leak));
    }

    /// <summary>The heap has stopped. With no engine, demoted granules are better left to the kernel's read-ahead.</summary>
    public void Abandon()
    {
        foreach (Allocation allocation in List())
        {
            using Lifetime.Use use = allocation.TryUse();
            if (use.IsPinned && allocation.Tracked is { } buffer)
            {
                lock (buffer.MoveGate)
                {
                    buffer.Hierarchy.Storage?.Reset(buffer.Region.Range);
                }
            }
        }

        CountUsers(Interlocked.Exchange(ref _stops, 1) - 1);
    }

    private void CountUsers(int change)
    {
        int users = Interlocked.Add(ref _users, change);
        if (change > 0 && users == 1)
        {
            ProcessWide.Current.Acquire();
        }
        else if (change < 0 && users == 0)
        {
            ProcessWide.Current.Release(HeapRegistry.WithdrawTelemetry);
        }
    }

    private Allocation Admit(Allocation allocation)
    {
        CountUsers(+1);
        if (allocation.Placement is { IsTracked: true, Hierarchy: { } hierarchy, Backing: var backing })
        {
            var region = new Region(
                backing.TieredRange, hierarchy.Tiers, Model.Now, allocation.Site.Hint == TierHint.StartCold,
                pageBytes: Kernel.PageBytes)
            {
                Fence = backing.Fence,
                Kind = backing.Kind,
                IsReadByGc = backing.Owner?.IsReadByGc == true,
                IsSweptByGc = backing.Owner?.Kind == RangeKind.Objects,
                IsMappedFile = backing.IsMappedFile,
                IsInherited = backing.IsBorrowed,
            };
            allocation.Tracked = new TrackedBuffer(heap.Services.Kernel!, allocation, region, hierarchy);
            hierarchy.UsesBasePages =
                heap.Engine?.Traits.HasFlag(PolicyTraits.BasePages) == true && hierarchy.Tiers is [_, { IsPaged: false }, ..];
            hierarchy.ApplyPageSize(backing.Range);
        }

        lock (_allocations)
        {
            _allocations.Add(allocation);
        }

        TierlineEventSource.Log.Admitted(allocation);
        if (allocation.Tracked is not { } tracked)
        {
            Model.AddUntracked(allocation.Contents.Length);
        }
        else
        {
            heap.Watch(tracked);
        }

        return allocation;
    }
}
