using System.Buffers;
using System.Diagnostics.Metrics;
using System.Diagnostics.Tracing;
using System.Runtime.InteropServices;

namespace Tierline.Scenarios;

/// <summary>Uses the public API, and counts the native functions that the library binds: none is called unbound.</summary>
internal static class Portable
{
    public static unsafe void Run(bool isPortable)
    {
        int nativeCalls = 0, measurements = 0;
        AppContext.SetSwitch("Tierline.Portable", isPortable);
        NativeLibrary.SetDllImportResolver(typeof(Tiered).Assembly, (_, _, _) => Interlocked.Increment(ref nativeCalls) * 0);
        using var events = new Events();
        using var meter = new MeterListener { InstrumentPublished = (one, listener) => listener.EnableMeasurementEvents(one) };
        meter.SetMeasurementEventCallback<long>((one, _, _, _) => measurements += one.Meter.Name == "Tierline" ? 1 : 0);
        meter.Start();

        using var heap = new TieredHeap { FastBudget = MemoryBudget.FromPercent(50), TolerableSlowdown = 0.02 };
        string path = Path.GetTempFileName();
        heap.RecordTrace(path).Dispose();
        using (var modelled = new ModelledBuffer(heap))
        {
            // A fixed buffer, and then a growable one.
            foreach (int length in (int[])[7 << 20, (7 << 20) + 1])
            {
                Array.ForEach(Enum.GetValues<Operation>(), operation => modelled.Apply(operation, length, 0));
            }
        }

        using TieredBuffer<byte> buffer = Tiered.Allocate<byte>(8 * MiB, hint: TierHint.StartCold).Filled();
        using (FileStream file = File.Create(path))
        {
            buffer.AsStream().CopyTo(file);
        }

        using ReadOnlyTieredBuffer<byte> mapped = Tiered.MapFile<byte>(path);
        using TieredBuffer<byte> loaded = Tiered.LoadFile<byte>(path);
        File.Delete(path);
        using IMemoryOwner<byte> rental = Tiered.CreateMemoryPool<byte>().Rent(8 << 20);
        using TrackedMemory array = Tiered.Track(GC.AllocateArray<byte>(8 << 20, pinned: true));
        Tiered.Track((nint)loaded.Pointer, loaded.Length).Dispose();
        _ = mapped.Demote() + mapped.Prefetch();
        mapped.AsReadOnlySequence().CopyTo(rental.Memory.Span);
        meter.RecordObservableInstruments();
        events.AskForTotals();

        Console.WriteLine(Tiered.GetSnapshot());
        Report.Value("note", buffer.GetSnapshot().Note);
        Report.Value("wrong", loaded.CountWrong() + (rental.Memory.Span.SequenceEqual(buffer.AsSpan()) ? 0 : 1));
        Report.Value("measurements", measurements);
        AppDomain.CurrentDomain.ProcessExit += (_, _) => Report.Value("nativeCalls", nativeCalls);
    }

    private sealed class Events : EventListener
    {
        public void AskForTotals() => EventSource.GetSources().ToList().ForEach(OnEventSourceCreated);

        protected override void OnEventSourceCreated(EventSource eventSource)
        {
            if (eventSource.Name == "Tierline")
            {
                EnableEvents(eventSource, EventLevel.Verbose, EventKeywords.All);
            }
        }
    }
}
