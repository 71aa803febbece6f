using System.Diagnostics;
using Tierline.Blocks;
using Tierline.Settings;
using Tierline.Tiers;

namespace Tierline.Engine;

/// <summary>A heap's parts, put together: its tiers, its live allocations and the engine that looks after them.</summary>
internal sealed class HeapCore
{
    private readonly HashSet<Allocation> _allocations = [];
    private readonly EngineThread? _thread;
    private volatile bool _isStopped;

    public HeapCore(HeapSettings settings, HeapServices services)
    {
        (Settings, Services, Model) = (settings, services, new Model(services.Clock));
        Tiers = new TierSet(services.Kernel, settings.Tiers, settings.StorageDirectory);
        var migrator = new Migrator(Model, settings.ColdAfter);
        Moves = new ExplicitMoves(Model, migrator);
        if (services.Kernel is { } kernel)
        {
            Engine = new TieringEngine(kernel, Model, migrator, settings, services.CreatePolicy(settings.Policy));
            _thread = services.HasThread ? new EngineThread(Engine) : null;
        }
    }

    public event Action<BufferLeakedEventArgs>? Leaked;

    public HeapSettings Settings { get; }

    public HeapServices Services { get; }

    public Model Model { get; }

    public TierSet Tiers { get; }

    public ExplicitMoves Moves { get; }

    public TieringEngine? Engine { get; }

    public bool IsStopped => _isStopped;

    public Allocation Allocate(long bytes, BufferSite site)
    {
        Placement placement = Tiers.Allocate(bytes, site.Hint == TierHint.AlwaysFast);
        var allocation = new Allocation(this, site, placement, placement.Backing.Range with { Length = bytes });
        if (placement.Ladder is { Tiers.Length: > 1 } ladder)
        {
            var region = new Region(placement.Backing.Range, ladder.Tiers, Model.Now, site.Hint == TierHint.StartCold);
            allocation.Enrolment = new Enrolment(allocation, region, ladder);
            Engine?.Enrol(allocation.Enrolment);
            _thread?.Wake();
        }

        lock (_allocations)
        {
            _allocations.Add(allocation);
        }

        return allocation;
    }

    public Allocation[] ListAllocations()
    {
        lock (_allocations)
        {
            return [.. _allocations];
        }
    }

    /// <summary>Tells the engine that the application has demoted memory, whose touches it must now look for.</summary>
    public void NoteDemotion()
    {
        Engine?.NoteDemotion();
        _thread?.Wake();
    }

    public void Forget(Allocation allocation)
    {
        lock (_allocations)
        {
            _allocations.Remove(allocation);
        }

        if (allocation.Enrolment is { } enrolment)
        {
            lock (Model.Gate)
            {
                enrolment.ChargeMappings();
            }

            Engine?.NoteDeparture();
            _thread?.Wake();
        }
    }

    /// <summary>Runs on the finalizer thread, where an exception would end the process.</summary>
    public void ReportLeak(Allocation allocation)
    {
        allocation.IsLeaked = true;
        var leak = new BufferLeakedEventArgs(allocation.Id, allocation.Site.Name, allocation.Contents.Length);
        try
        {
            Trace.TraceWarning("{0}", leak);
            Leaked?.Invoke(leak);
        }
        catch (Exception error)
        {
            HandlerError = $"a BufferLeaked handler threw {error.GetType().Name}: {error.Message}";
        }
    }

    public string? HandlerError { get; private set; }

    public void Stop()
    {
        _isStopped = true;
        _thread?.Stop();
        Engine?.Dispose();

        // With no engine to promote them, demoted granules are better left to the kernel's own read-ahead.
        foreach (Allocation allocation in ListAllocations())
        {
            if (allocation.Enrolment is { } buffer && allocation.TryPin())
            {
                lock (buffer.MoveGate)
                {
                    buffer.Ladder.Storage?.Reset(buffer.Region.Range);
                }

                allocation.Unpin();
            }
        }
    }
}
