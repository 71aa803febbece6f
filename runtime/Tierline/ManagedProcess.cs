using Tierline.Engine;
using Tierline.Management;
using Tierline.Platform;

namespace Tierline;

/// <summary>
/// The tiering of a whole process: its old, large and pinned objects, and its native memory. It goes on until this is
/// disposed. See <see cref="Tiered.ManageProcess"/>.
/// </summary>
public sealed class ManagedProcess : IDisposable
{
    internal static readonly TimeSpan DefaultMaxPause = TimeSpan.FromMilliseconds(20);

    // A busy machine gives pauses up, and the pauser then rests.
    private const int EvacuationRounds = 8;

    private readonly Lock _surveying = new();
    private readonly TieredHeap _heap;
    private readonly ProcessSurvey? _survey;
    private readonly ManualResetEventSlim _wake = new(initialState: false, spinCount: 0);
    private readonly ManualResetEventSlim _hasBegun = new();
    private readonly Thread? _thread;
    private readonly SurveyPace _pace;
    private readonly Compaction? _compaction;
    private long _mostSlowBytes, _demotedAtLastLook;
    private TimeSpan? _rest;
    private int _disposals;

    internal ManagedProcess(TieringOptions options)
    {
        options = options.Clone();
        options.MaxPause = options.StatesMaxPause ? options.MaxPause : DefaultMaxPause;
        _heap = new TieredHeap(options, new HeapServices(), "process");
        (options.StatesStorageLimit ? null : Core.Tiers.Storage)?.CapByDefault(Core.Services.ReadLimit().LimitBytes);
        _pace = new SurveyPace(() => Core.Settings.ColdAfter);
        _compaction = Core.Settings.CompactHeap ? new Compaction() : null;
        _rest = _pace.FirstRest;
        if (Core.Services.Kernel is { } kernel)
        {
            Preload.Run();
            MappingReserve.Establish(kernel);
            _survey = new ProcessSurvey(kernel, Core);
            Core.Engine!.Collections.RequestSurvey = _wake.Set;
            _thread = BackgroundThread.TryStart("Tierline survey", () => Routine.Run(Turn, () => IsDisposed, Core.Faults));

            // Until its first turn, the thread could not outlast a shortage.
            _hasBegun.Wait(_thread is null ? TimeSpan.Zero : TimeSpan.FromSeconds(1));
        }

        if (_survey is not null && _thread is null)
        {
            _heap.Dispose();
            throw new OutOfMemoryException($"The process cannot be managed: {BackgroundThread.Refused}.");
        }

        Interlocked.Add(ref ProcessWide.Current.Managers.Value, Core.HasSlowTier ? 1 : 0);
    }

    /// <summary>Whether any copy of the library tiers the process.</summary>
    internal static bool IsAnyRunning => Volatile.Read(ref ProcessWide.Current.Managers.Value) > 0;

    internal HeapCore Core => _heap.Core;

    internal MappedSource? MappedMemory => _survey?.Mapped;

    internal GcHeap? GcHeap => _survey?.Gc.Last;

    internal bool IsDisposed => Volatile.Read(ref _disposals) > 0;

    /// <summary>The most that surveys have seen on slower tiers.</summary>
    internal long MostSlowBytes => Volatile.Read(ref _mostSlowBytes);

    /// <summary>Where the memory is now. Each range that is tracked is a buffer, named for what it holds.</summary>
    public TieringSnapshot GetSnapshot() => _heap.GetSnapshot();

    /// <summary>A few lines for a log: what has been saved, what that cost, and what is left in DRAM and why.</summary>
    public override string ToString() => _survey is null
        ? Tiers.TierSet.NoKernel
        : Outcome.Describe(GetSnapshot(), MostSlowBytes, _survey, new Residue(Core.Services.Kernel!, Core, _survey));

    /// <summary>
    /// Stops the tiering. Memory on a slow node comes back now, as does what full collections read, and the rest as it is
    /// touched.
    /// </summary>
    public void Dispose()
    {
        if (Interlocked.Increment(ref _disposals) == 1)
        {
            _wake.Set();
            _thread?.Join();
            _heap.Dispose();
            lock (_surveying)
            {
                _survey?.Dispose();
            }

            Interlocked.Add(ref ProcessWide.Current.Managers.Value, Core.HasSlowTier ? -1 : 0);
        }
    }

    internal void AddOnlookers(int change) => _survey?.AddOnlookers(change);

    /// <summary>Once the heap is not enabled and its ranges are back, lets go of those and of the files.</summary>
    internal void Withdraw()
    {
        for (int round = 0; round < EvacuationRounds && !IsDisposed && !Core.Settings.Enabled; round++)
        {
            lock (_surveying)
            {
                (IsDisposed ? null : _survey)?.Withdraw();
            }

            if (Core is not { Space.DiskBytes: > 0, Pauser: { } pauser } || pauser.FindObstacle() is not null)
            {
                return;
            }

            Thread.Sleep(pauser.IsBackingOff ? 1000 : 100);
        }
    }

    // Rests and surveys take turns, so that each survey begins just after a look for shortages.
    private bool Turn()
    {
        if (_rest is { } rest)
        {
            _rest = null;
            _hasBegun.Set();
            _wake.Wait(IsDisposed ? TimeSpan.Zero : rest);
            _wake.Reset();
            return !IsDisposed;
        }

        _rest = _pace.FirstRest;
        using Lock.Scope held = _surveying.EnterScope();
        (Core.Settings.Enabled ? _compaction : null)?.RunIfDue(Core.Model.Now, Core.Settings.ColdAfter);
        TimeSpan began = Kernel.ThreadCpuTime();
        bool hasChanged = _survey!.Update();
        Volatile.Write(ref _mostSlowBytes, Math.Max(_mostSlowBytes, SlowBytes()));
        _rest = _pace.RestAfter(Kernel.ThreadCpuTime() - began, hasChanged, Core.Model.Now);

        // The engine's thread may have been refused.
        Core.Wake();
        return true;
    }

    // Asking the kernel takes time, so it is asked only when noticeably more has moved.
    private long SlowBytes()
    {
        long demoted = Core.Model.Counters.DemotedBytes;
        if (demoted - _demotedAtLastLook <= _mostSlowBytes / 32)
        {
            return 0;
        }

        _demotedAtLastLook = demoted;
        return Core.Allocations.List().Sum(allocation => Diagnostics.SnapshotBuilder.Describe(allocation)?.SlowBytes ?? 0);
    }
}
