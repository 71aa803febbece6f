using System.Diagnostics;
using Tierline.Engine;

namespace Tierline.Benchmarks.Harness;

/// <summary>
/// A heap whose engine a benchmark switches on and off, and whose clock it can hurry so as not to wait for default settings
/// to settle. Nothing is measured while the clock is hurried.
/// </summary>
internal sealed class Rig : IDisposable
{
    private const int Hurry = 40;

    private readonly Clock _clock = new();
    private EngineThread? _thread;

    public Rig(TieringOptions options, TimeSpan? faultCost = null) =>
        Heap = new TieredHeap(options, new HeapServices { Clock = _clock, HasThread = false, FaultCost = faultCost });

    public TieredHeap Heap { get; }

    public TimeSpan CpuTime => Heap.Core.EngineCpuTime;

    /// <summary>The price that an engine finds in real time. A hurried one keeps the disk awake, and finds half.</summary>
    /// <remarks>The reads are as far apart as the faults that 1% pays for, since a longer rest is slower yet.</remarks>
    public static TimeSpan? TimeFaults()
    {
        using var heap = new TieredHeap(new TieringOptions { Policy = "none" }, new HeapServices { HasThread = false });
        using TieredBuffer<byte> buffer = heap.Allocate<byte>(16 * MiB).Filled();
        buffer.Demote();
        var gauge = new FaultGauge(Platform.Kernel.Real);
        for (int read = 0; read < 48; read++)
        {
            Thread.Sleep(30);
            gauge.Measure([heap.Core.Allocations.List()[0].Tracked!]);
        }

        return gauge.Cost;
    }

    public void Start() => (_thread = new EngineThread(Heap.Core.Engine!, Heap.Core.Faults)).Wake();

    /// <summary>Runs the application until the engine's clock has passed a time and no move is waiting.</summary>
    public void Settle(TimeSpan time, Action application)
    {
        using (new Workers(application))
        {
            var real = Stopwatch.StartNew();
            for (TimeSpan end = Heap.Core.Model.Now + time; Heap.Core.Model.Now < end;)
            {
                // Only the engine's waits are shortened, so each of its moves is over before the next scan, as it would be.
                TimeSpan wait = Heap.Core.Engine!.Step(), began = real.Elapsed;
                if (wait > TimeSpan.Zero)
                {
                    Thread.Sleep((int)Math.Ceiling(wait.TotalMilliseconds / Hurry));
                    _clock.Skip((real.Elapsed - began) * (Hurry - 1));
                }
            }

            while (Heap.Core.Engine!.Step() == TimeSpan.Zero)
            {
            }
        }
    }

    /// <summary>The managed bytes that the engine allocates, and its CPU time, while the caller's thread steps it.</summary>
    public (long AllocatedBytes, long Steps, TimeSpan Cpu) StepFor(TimeSpan time)
    {
        Heap.Core.Engine!.Step();
        var clock = Stopwatch.StartNew();
        (long allocated, long steps, TimeSpan cpu) = (GC.GetAllocatedBytesForCurrentThread(), 0, CpuTime);
        for (; clock.Elapsed < time; steps++)
        {
            Thread.Sleep((int)Math.Ceiling(Heap.Core.Engine.Step().TotalMilliseconds));
        }

        return (GC.GetAllocatedBytesForCurrentThread() - allocated, steps, CpuTime - cpu);
    }

    public void Dispose()
    {
        _thread?.Stop();
        Heap.Dispose();
    }

    private sealed class Clock : TimeProvider
    {
        private long _skipped;

        public void Skip(TimeSpan time) => Interlocked.Add(ref _skipped, (long)(time.TotalSeconds * TimestampFrequency));

        public override long GetTimestamp() => base.GetTimestamp() + Volatile.Read(ref _skipped);
    }
}
