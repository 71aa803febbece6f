using System.Diagnostics.Metrics;
using System.Diagnostics.Tracing;
using Tierline;

const int MiB = 1 << 20;
using TieredBuffer<byte> buffer = Tiered.Allocate<byte>(32 * MiB);
byte[] tracked = GC.AllocateArray<byte>(24 * MiB, pinned: true);
short[] plain = new short[8 * MiB];
buffer.AsSpan().Fill(1);
tracked.AsSpan().Fill(1);
plain.AsSpan().Fill(1);
using TrackedMemory tracking = Tiered.Track(tracked);
Console.WriteLine($"ready {Environment.ProcessId}");
while (Console.ReadLine() is not null)
{
    HashSet<Meter> meters = [];
    using var listener = new MeterListener { InstrumentPublished = (instrument, _) => meters.Add(instrument.Meter) };
    listener.Start();
    Console.WriteLine(
        $"buffers={Tiered.GetSnapshot().Buffers.Count} meters={meters.Count(meter => meter.Name == "Tierline")} "
        + $"sources={EventSource.GetSources().Count(source => source is { Name: "Tierline", ConstructionException: null })} "
        + $"copies={AppDomain.CurrentDomain.GetAssemblies().Count(assembly => assembly.GetName().Name == "Tierline")}");
}

GC.KeepAlive((tracked, plain));
