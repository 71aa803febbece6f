using System.Diagnostics;
using System.Diagnostics.Metrics;
using System.Runtime.CompilerServices;

namespace Tierline.Scenarios;

/// <summary>Instruments are published once in a process, and trace listeners are shared by all of it.</summary>
internal static class ThrowingListeners
{
    public static void Run()
    {
        int instruments = 0;
        using var meter = new MeterListener();
        meter.InstrumentPublished = (instrument, _) =>
        {
            if (instrument.Meter.Name == "Tierline")
            {
                instruments++;
                throw new InvalidOperationException("from a metric listener");
            }
        };
        meter.Start();
        using var heap = new TieredHeap();
        Report.Value("instruments", instruments);
        Report.Value("firstProblem", heap.GetSnapshot().EngineProblem);

        Trace.Listeners.Add(new ThrowingTrace());
        heap.BufferLeaked += (_, leak) => Report.Value("leaked", leak.Name);
        Leak(heap);
        GC.Collect();
        GC.WaitForPendingFinalizers();
        Report.Value("secondProblem", heap.GetSnapshot().EngineProblem);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Leak(TieredHeap heap) => heap.Allocate<byte>(1, "lost");

    private sealed class ThrowingTrace : TraceListener
    {
        public override void Write(string? message) => throw new InvalidOperationException("from a trace listener");

        public override void WriteLine(string? message) => Write(message);
    }
}
