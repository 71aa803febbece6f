using Tierline.Engine;
using Tierline.Management;
using Tierline.Platform;

namespace Tierline;

/// <summary>
/// The tiering of a whole process: its large and pinned objects, and the memory of <c>malloc</c>. It goes on until this is
/// disposed. See <see cref="Tiered.ManageProcess"/>.
/// </summary>
public sealed class ManagedProcess : IDisposable
{
    internal static readonly TimeSpan DefaultMaxPause = TimeSpan.FromMilliseconds(20);

    private readonly TieredHeap _heap;
    private readonly ProcessSurvey? _survey;
    private readonly TaskCompletionSource _stop = new();
    private readonly Thread? _thread;
    private long _mostSlowBytes, _demotedAtLastLook;

    internal ManagedProcess(TieringOptions options)
    {
        options = options.Clone();
        options.MaxPause = options.StatesMaxPause ? options.MaxPause : DefaultMaxPause;
        _heap = new TieredHeap(options, new HeapServices(), "process");
        if (_heap.Core.Services.Kernel is { } kernel)
        {
            _survey = new ProcessSurvey(kernel, _heap.Core);
            _thread = new Thread(Run) { IsBackground = true, Name = "Tierline survey" };
            _thread.UnsafeStart();
        }
    }

    internal HeapCore Core => _heap.Core;

    internal GcHeap? GcHeap => _survey?.GcHeap;

    internal bool IsDisposed => _stop.Task.IsCompleted;

    /// <summary>The most that surveys have seen on slower tiers.</summary>
    internal long MostSlowBytes => Volatile.Read(ref _mostSlowBytes);

    /// <summary>Where the memory is now. Each range that is tracked is a buffer, named for what it holds.</summary>
    public TieringSnapshot GetSnapshot() => _heap.GetSnapshot();

    /// <summary>A few lines for a log: what has been saved, what that cost, and what is left in DRAM and why.</summary>
    public override string ToString() =>
        _survey is null ? Tiers.TierSet.NoKernel : Outcome.Describe(GetSnapshot(), MostSlowBytes, _survey);

    /// <summary>
    /// Stops the tiering. Memory on a slow node comes back now, and memory on swap or storage as it is touched.
    /// </summary>
    public void Dispose()
    {
        if (_stop.TrySetResult())
        {
            _thread?.Join();
            _heap.Dispose();
            _survey?.Dispose();
        }
    }

    private void Run()
    {
        var pace = new SurveyPace(Core.Settings.ColdAfter);
        for (TimeSpan rest = pace.FirstRest; !_stop.Task.Wait(rest);)
        {
            TimeSpan began = Kernel.ThreadCpuTime();
            try
            {
                _survey!.Update();
                Volatile.Write(ref _mostSlowBytes, Math.Max(_mostSlowBytes, SlowBytes()));
            }
            catch (Exception error)
            {
                // A full managed heap, say, must not end the application.
                Core.Faults.NoteEngineError(error);
            }

            rest = pace.RestAfter(Kernel.ThreadCpuTime() - began, Core.Model.Now);
        }
    }

    // Asking the kernel takes time, so it is asked only when more has moved.
    private long SlowBytes() => _demotedAtLastLook == (_demotedAtLastLook = Core.Model.Counters.DemotedBytes)
        ? 0
        : Core.ListAllocations().Sum(allocation => Diagnostics.SnapshotBuilder.Describe(allocation)?.SlowBytes ?? 0);
}
