using System.Runtime;
using Tierline.Management.Events;

namespace Tierline.Management;

/// <summary>
/// Asks the GC where its regions are. The runtime has no call for that, but a collection can be asked to publish them. That makes
/// each collection list its survivors too, so the events are on only around one of generation 0.
/// </summary>
/// <remarks>
/// The events come through the process's own diagnostic port. A listener is the last resort, because each one that comes or
/// goes restarts the session that all listeners share, and the application's lose events. On .NET 8 it is no resort at all:
/// one that starts while the runtime shuts down crashes the process, and nothing announces that moment
/// (https://github.com/dotnet/runtime/issues/103480).
/// </remarks>
internal static class GcRegions
{
    private static bool MayCollect => GCSettings.LatencyMode != GCLatencyMode.NoGCRegion;

    /// <summary>In order of address. Null if the runtime will not say, or no collection may be made at present.</summary>
    public static List<GcRegion>? List() => List(out _);

    /// <param name="problem">Why the answer is null, if it is.</param>
    public static List<GcRegion>? List(out string problem)
    {
        const string NoPort = "the runtime's diagnostic port is off (DOTNET_EnableDiagnostics) or cannot be reached in TMPDIR";
        if (!MayCollect)
        {
            problem = "the application allows no collection at present";
            return null;
        }

        if (!HasRoomForThreads())
        {
            problem = "the runtime needs a thread to answer, and none can be started (ulimit -u, pids.max)";
            return null;
        }

        using DiagnosticPort? port = DiagnosticPort.Connect();
        bool mayListen = Environment.Version.Major > 8;
        problem = port is not null ? "the runtime's diagnostic port did not answer"
            : mayListen ? $"{NoPort}, and its events are off (EventSourceSupport)"
            : $"{NoPort}, and on .NET 8 nothing else is safe";
        return port is not null ? ListThrough(port) : mayListen ? RegionListener.List(Collect) : null;
    }

    private static List<GcRegion>? ListThrough(DiagnosticPort port)
    {
        var listing = new RegionListing();
        foreach (RuntimeEvent each in port.Record(RegionListing.Keywords, Collect, RegionListing.Needs))
        {
            listing.Note(each.Id, each.Id == RegionListing.Range ? RegionListing.Parse(each.Payload) : null);
        }

        return listing.Regions;
    }

    // If the runtime cannot start a session's thread, its diagnostic port hangs for good. Two are tried, since one that has been
    // joined may not have given up its place yet.
    private static bool HasRoomForThreads()
    {
        bool hasTwo = false;
        BackgroundThread.TryStart("Tierline probe", () => hasTwo = TryOne())?.Join();
        return hasTwo;

        static bool TryOne() => BackgroundThread.TryStart("Tierline probe", static () => { })?.Join(Timeout.Infinite) == true;
    }

    // A collection would end the application's region without collections.
    private static void Collect()
    {
        if (MayCollect)
        {
            GC.Collect(0);
        }
    }
}
