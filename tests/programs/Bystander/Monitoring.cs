using System.Diagnostics.Metrics;
using System.Runtime.InteropServices;

namespace Bystander;

internal static unsafe class Monitoring
{
    /// <summary>Lists the exceptions that any thread throws while memory leaves, is used again, and is freed.</summary>
    public static void OfExceptions()
    {
        AppDomain.CurrentDomain.FirstChanceException += (_, thrown) => Console.WriteLine(thrown.Exception);
        for (int round = 0; round < 2; round++)
        {
            (nint start, int length) = Disk.Filled(24);
            Disk.Await((start, length));
            Console.WriteLine(Native.Bytes(start, length).Count((byte)7) / Native.MiB);
            NativeMemory.AlignedFree((void*)start);
        }
    }

    /// <summary>Prints the meter <c>Tierline</c> as OpenTelemetry would get it, once a block has left.</summary>
    public static void OfMetrics()
    {
        using var listener = new MeterListener();
        listener.InstrumentPublished =
            (each, _) => (each.Meter.Name == "Tierline" ? listener : null)?.EnableMeasurementEvents(each);
        listener.SetMeasurementEventCallback<long>((each, value, tags, _) => Print(each, value, tags.ToArray()));
        listener.SetMeasurementEventCallback<double>((each, value, tags, _) => Print(each, value, tags.ToArray()));
        listener.Start();
        Disk.Await(Disk.Filled(24));
        listener.RecordObservableInstruments();

        static void Print(Instrument each, double value, KeyValuePair<string, object>[] tags) =>
            Console.WriteLine(FormattableString.Invariant($"{each.Name} {string.Join(' ', tags.Select(t => t.Value))}={value}"));
    }
}
