using Microsoft.Diagnostics.NETCore.Client;
using Microsoft.Diagnostics.Tracing;
using Microsoft.Diagnostics.Tracing.Parsers.Clr;
using Tierline.Collector.Profiling;
using static Microsoft.Diagnostics.Tracing.Parsers.ClrTraceEventParser;

namespace Tierline.Collector.Events;

/// <summary>Enters the GC's collections, pauses and sizes in an account.</summary>
internal static class GcEvents
{
    private const uint Start = 1, Resumed = 3, Sizes = 4, Suspending = 9;

    public static EventPipeProvider Provider(Version runtime) =>
        EventStream.Runtime(runtime, Keywords.GC, Start, Resumed, Sizes, Suspending);

    public static void Listen(Account account, EventPipeEventSource source)
    {
        var losses = new LossCounter();
        source.Clr.GCStart += Locked<GCStartTraceData>(
            data => account.Gc.Begin(data.TimeStampRelativeMSec, data.Depth, data.Type == GCType.BackgroundGC));
        source.Clr.GCSuspendEEStart += Locked<GCSuspendEETraceData>(data => account.Gc.Suspend(
            data.Reason is GCSuspendEEReason.SuspendForGC or GCSuspendEEReason.SuspendForGCPrep
                ? data.TimeStampRelativeMSec
                : double.NaN));
        source.Clr.GCRestartEEStop += Locked<GCNoUserDataTraceData>(data => account.Gc.Resume(data.TimeStampRelativeMSec));
        source.Clr.GCHeapStats += Locked<GCHeapStatsTraceData>(data => account.Gc.NoteSizes(
            [data.GenerationSize0, data.GenerationSize1, data.GenerationSize2, data.GenerationSize3, data.GenerationSize4]));

        Action<T> Locked<T>(Action<T> handle) => data =>
        {
            lock (account.Gate)
            {
                account.LostEvents += losses.Advance(source.EventsLost);
                handle(data);
            }
        };
    }
}
