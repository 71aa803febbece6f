using System.Diagnostics;
using Microsoft.Win32.SafeHandles;
using Tierline.Blocks;
using Tierline.Diagnostics;
using Tierline.Platform;
using Tierline.Policies;
using Tierline.Settings;
using Tierline.Tiers;

namespace Tierline.Engine;

/// <summary>A heap's parts, put together: its tiers, its live allocations and the engine that looks after them.</summary>
internal sealed class HeapCore
{
    private readonly HashSet<Allocation> _allocations = [];
    private readonly EngineThread? _thread;
    private volatile bool _isStopped, _isEngineStopped;

    // The heap itself until it is stopped, and each of its allocations.
    private int _users = 1, _stops;

    public HeapCore(HeapSettings settings, HeapServices services, string name)
    {
        (Services, Model) = (services, new Model(services.Clock, settings));
        ProcessWide.Current.Acquire();
        try
        {
            Tiers = new TierSet(services.Kernel, services.Root, settings.Tiers, settings.StorageDirectory);
        }
        catch
        {
            ProcessWide.Current.Release(HeapRegistry.WithdrawTelemetry);
            throw;
        }

        Tiers.Storage?.LimitBytes = settings.StorageLimit;
        Pauser = services.Kernel is not null && settings.MaxPause > TimeSpan.Zero && Tiers.Storage is not null
            ? new Pauser(services.Kernel, services.Root, settings.MaxPause, () => Model.Now, Model.Ledger)
            : null;
        Provisioner = new Provisioner(services.Kernel, services.Root, Tiers, services.ReadLimit, Pauser, settings.MemoryKinds);
        (Faults, Snapshots) = (new HeapFaults(Model), SharedSnapshot.Of(this));
        Restorer = new Restorer(
            Model, Pauser, settings.Policy == PolicyCatalog.Default, settings.ColdAfter, settings.MaintenanceInterval);
        var migrator = new Migrator(Model, Restorer, Faults, settings.MaintenanceInterval);
        Moves = new ExplicitMoves(Model, migrator);
        if (services.Kernel is { } kernel)
        {
            Engine = new TieringEngine(
                kernel, Model, services, Faults, new Movers(migrator, Restorer, Pauser, Provisioner, Tiers.Numa));
            _thread = services.HasThread ? new EngineThread(Engine, Faults) : null;
        }

        HeapRegistry.Add(this, name);
    }

    public event Action<BufferLeakedEventArgs>? Leaked;

    /// <summary>Given by <see cref="HeapRegistry"/>, which keeps it apart from the names of other heaps.</summary>
    public string Name { get; set; } = "";

    public HeapSettings Settings => Model.Settings;

    public HeapServices Services { get; }

    public Model Model { get; }

    public TierSet Tiers { get; }

    public Provisioner Provisioner { get; }

    /// <summary>Null unless pauses were asked for, and there is storage for them to use.</summary>
    public Pauser? Pauser { get; }

    public Restorer Restorer { get; }

    public ExplicitMoves Moves { get; }

    public TieringEngine? Engine { get; }

    public bool IsStopped => _isStopped;

    public HeapFaults Faults { get; }

    public SharedSnapshot Snapshots { get; }

    public long? FastBudgetBytes =>
        Settings.FastBudget is { } budget ? budget.Bytes ?? budget.Resolve(Services.ReadLimit().LimitBytes) : null;

    public TimeSpan EngineCpuTime => Engine?.Cpu.Total ?? TimeSpan.Zero;

    /// <summary>An engine without buffers makes no scan, so its policy's last word may be long out of date.</summary>
    public bool IsThrashing => Engine is { IsThrashing: true, IsIdle: false };

    public string? EngineProblem => _thread?.Problem ?? Engine?.Problem ?? Faults.HandlerError;

    /// <summary>Why there can be no pause at present; null if there can.</summary>
    public string? FindPauseProblem() => Pauser is not null ? Pauser.FindObstacle() ?? Pauser.Failure
        : Settings.MaxPause == TimeSpan.Zero ? Pauser.NotAskedFor
        : $"only storage needs one, and {Tiers.ProblemOf(TierKind.Storage)}";

    public Allocation Allocate(long bytes, long maxBytes, BufferSite site)
    {
        bool alwaysFast = site.Hint == TierHint.AlwaysFast;
        bool wantsFile = Tiers.Storage is not null && !alwaysFast && maxBytes >= Provisioner.MinTieredBytes;
        Placement placement;
        try
        {
            // A file takes pages as fast as the disk can, where pauses are rationed.
            bool mayStayFast = Pauser is null || (site.Hint != TierHint.StartCold && Settings.FastBudget is null);
            placement = Provisioner.Allocate(bytes, maxBytes, alwaysFast, site.IsWriteHeavy, mayStayFast);
        }
        catch (OutOfMemoryException error) when (wantsFile && Tiers.Selection.Names(TierKind.Storage))
        {
            Faults.NoteRefusal(site, error.Message);
            throw;
        }

        Allocation allocation = Admit(new Allocation(this, site, placement, placement.Backing.Range with { Length = bytes }));
        if (wantsFile)
        {
            Faults.NotePlacement(allocation);
        }

        return allocation;
    }

    /// <summary>The mapping begins on a border of the file's huge pages, which may lie before the contents.</summary>
    public Allocation MapFile(SafeFileHandle file, string path, long offset, long bytes, BufferSite site)
    {
        long lead = offset % Granule.LiveBytes;
        Placement placement = Provisioner.MapFile(file, path, offset - lead, lead + bytes, site.Hint == TierHint.AlwaysFast);
        return Admit(new Allocation(this, site, placement, new AddressRange(placement.Backing.Range.Start + lead, bytes)));
    }

    public Allocation Track(
        AddressRange range, BufferSite site, bool holdsReferences, Func<bool>? isOwnerPresent, Provenance? provenance = null)
    {
        Placement placement = Provisioner.Borrow(range, holdsReferences, site.Hint == TierHint.AlwaysFast, provenance);
        var allocation = new Allocation(this, site, placement, range) { IsOwnerPresent = isOwnerPresent };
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
                Faults.NoteRefusal(allocation.Site, problem);
            }

            return problem;
        }

        // No move can concern the new granules until the region has them, so growth does not wait for one.
        if (allocation.Tracked is { } buffer)
        {
            buffer.Hierarchy.ApplyPageSize(AddressRange.Between(end, backing.Range.End));
            lock (Model.Gate)
            {
                buffer.Region.Grow(backing.TieredRange.Length, Model.Now);
            }
        }

        Model.AddUntracked(allocation.Tracked is null ? bytes - allocation.Contents.Length : 0);
        allocation.Contents = allocation.Contents with { Length = bytes };
        return null;
    }

    public Allocation[] ListAllocations()
    {
        lock (_allocations)
        {
            return [.. _allocations];
        }
    }

    /// <summary>Makes the engine look at what the application has changed.</summary>
    public void Wake() => _thread?.Wake();

    public void Forget(Allocation allocation)
    {
        lock (_allocations)
        {
            _allocations.Remove(allocation);
        }

        Faults.Forget(allocation);
        TierlineEventSource.Log.Released(allocation);
        if (allocation.Tracked is { } tracked)
        {
            lock (Model.Gate)
            {
                tracked.ChargeMappings();
                Restorer.Forget(tracked);
            }

            BorrowedRanges.Remove(allocation);
            Engine?.NoteDeparture();
            Wake();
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
        Faults.CallBack("a trace listener", () => Trace.TraceWarning("{0}", leak));
        Faults.CallBack("a BufferLeaked handler", () => Leaked?.Invoke(leak));
    }

    /// <summary>Waits for the move in hand. Buffers can still be allocated, but none moves by itself.</summary>
    public void StopEngine()
    {
        _isEngineStopped = true;
        _thread?.Stop();
    }

    public void Stop()
    {
        _isStopped = true;
        StopEngine();
        HeapRegistry.Remove(this);
        Engine?.Dispose();
        Model.Trace?.Dispose();

        // With no engine to promote them, demoted granules are better left to the kernel's own read-ahead.
        foreach (Allocation allocation in ListAllocations())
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
                IsReadByGc = backing.IsReadByGc,
                IsSweptByGc = backing.Provenance is { IsSweptByGc: true },
                IsMappedFile = backing.IsMappedFile,
                IsInherited = backing.IsBorrowed,
            };
            allocation.Tracked = new TrackedBuffer(allocation, region, hierarchy);
            hierarchy.UsesBasePages =
                Engine?.Traits.HasFlag(PolicyTraits.BasePages) == true && hierarchy.Tiers is [_, { IsPaged: false }, ..];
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
        else if (!_isEngineStopped)
        {
            Engine?.Add(tracked);
            Wake();
        }

        return allocation;
    }
}
