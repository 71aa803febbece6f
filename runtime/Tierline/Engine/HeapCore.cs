using Tierline.Diagnostics;
using Tierline.Platform;
using Tierline.Policies;
using Tierline.Settings;
using Tierline.Tiers;

namespace Tierline.Engine;

/// <summary>A heap's parts, put together: its tiers, its live allocations and the engine that looks after them.</summary>
internal sealed class HeapCore
{
    private readonly EngineThread? _thread;
    private volatile bool _isStopped, _isEngineStopped;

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
        Tiers.Storage?.OnWritten = Model.ChargeWrites;
        Pauser = services.Kernel is not null && settings.MaxPause > TimeSpan.Zero && Tiers.Storage is not null
            ? new Pauser(services.Kernel, services.Root, settings.MaxPause, () => Model.Now, Model.Ledger)
            : null;
        var provisioner = new Provisioner(
            services.Kernel, services.Root, Tiers, services.ReadLimit, Pauser, settings.MemoryKinds);
        (Faults, Snapshots) = (new HeapFaults(Model), SharedSnapshot.Of(this));
        var restorer = new Restorer(Model, Pauser, knowsUse: settings.Policy == PolicyCatalog.Default);
        var migrator = new Migrator(Model, restorer, Faults);
        (Moves, Allocations) = (new ExplicitMoves(Model, migrator), new Allocations(this, provisioner, restorer));
        if (services.Kernel is { } kernel)
        {
            Engine = new TieringEngine(
                kernel, Model, services, Faults, new Movers(migrator, restorer, Pauser, provisioner, Tiers.Numa));
            _thread = services.HasThread ? new EngineThread(Engine, Faults) : null;
        }

        HeapRegistry.Add(this, name);
    }

    /// <summary>Given by <see cref="HeapRegistry"/>, which keeps it apart from the names of other heaps.</summary>
    public string Name { get; set; } = "";

    public HeapSettings Settings => Model.Settings;

    public HeapServices Services { get; }

    public Model Model { get; }

    public TierSet Tiers { get; }

    public Allocations Allocations { get; }

    /// <summary>Null unless pauses were asked for, and there is storage for them to use.</summary>
    public Pauser? Pauser { get; }

    /// <summary>The files of a whole process's memory; null unless the heap manages one.</summary>
    public SpillSpace? Space { get; set; }

    public ExplicitMoves Moves { get; }

    public TieringEngine? Engine { get; }

    public bool HasSlowTier => Tiers is not { Numa: null, Swap: null, Storage: null };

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

    /// <inheritdoc cref="Model.Change"/>
    public void Change(Func<HeapSettings, HeapSettings> change)
    {
        Model.Change(change);
        Engine?.Collections.RequestSurvey?.Invoke();
        Wake();
    }

    /// <summary>Makes the engine look at what the application has changed.</summary>
    public void Wake() => _thread?.Wake();

    /// <summary>Has the engine look after a new buffer.</summary>
    public void Watch(TrackedBuffer buffer)
    {
        if (!_isEngineStopped)
        {
            Engine?.Add(buffer);
            Wake();
        }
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
        Allocations.Abandon();
    }
}
