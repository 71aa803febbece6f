using System.Diagnostics.Tracing;
using System.Runtime;

namespace Tierline.Management;

/// <summary>One region of the GC's heap.</summary>
/// <param name="Generation">0 to 2, then the large-object heap and the pinned heap.</param>
/// <param name="Used">From its first object to the end of its last.</param>
/// <param name="ReservedEnd">How far it may grow.</param>
internal readonly record struct GcRegion(int Generation, AddressRange Used, long ReservedEnd)
{
    public const int LargeObjectHeap = 3, PinnedHeap = 4;
}

/// <summary>
/// Asks the GC where its regions are. The runtime has no call for that, but a collection can be asked to publish them. That makes
/// each collection list its survivors too, so the events are on only around one of generation 0.
/// </summary>
internal sealed class GcRegions : EventListener
{
    private const EventKeywords Collections = (EventKeywords)0x1, SurvivalAndMovement = (EventKeywords)0x400000;
    private const int Start = 1, Resumed = 3, Range = 23, Tries = 4;

    private static readonly TimeSpan FirstPatience = TimeSpan.FromMilliseconds(500);

    private readonly TaskCompletionSource<List<GcRegion>> _listed = new();
    private readonly Dictionary<long, GcRegion> _regions = [];
    private bool _isListening, _hasStarted;

    private GcRegions()
    {
    }

    /// <summary>In order of address. Null where the runtime's events are off, or no collection may be made at present.</summary>
    public static List<GcRegion>? List()
    {
        if (GCSettings.LatencyMode == GCLatencyMode.NoGCRegion)
        {
            return null;
        }

        GcRegions? listener = null;
        EventListenerLocks.Hold(() => listener = new GcRegions());
        try
        {
            return listener!.Collect();
        }
        finally
        {
            EventListenerLocks.Hold(listener!.Dispose);
        }
    }

    protected override void OnEventSourceCreated(EventSource eventSource)
    {
        if (eventSource.Name == "Microsoft-Windows-DotNETRuntime")
        {
            EnableEvents(eventSource, EventLevel.Informational, Collections | SurvivalAndMovement);
            _isListening = true;
        }
    }

    protected override void OnEventWritten(EventWrittenEventArgs eventData)
    {
        _hasStarted |= eventData.EventId == Start;
        if (eventData is { EventId: Range, Payload: [byte generation, nint start, ulong used, ulong reserved, ..] })
        {
            // A collection lists them all when it begins, and again when it ends.
            if (_regions.ContainsKey(start))
            {
                _regions.Clear();
            }

            _regions[start] = new GcRegion(generation, new AddressRange(start, (long)used), start + (long)reserved);
        }
        else if (eventData.EventId == Resumed && _hasStarted
            && _regions.Values.Any(each => each.Generation == GcRegion.PinnedHeap))
        {
            _listed.TrySetResult([.. _regions.Values.OrderBy(region => region.Used.Start)]);
        }
    }

    // The runtime drops the events that it has not delivered whenever another listener comes or goes. On a starved
    // machine they are only late, so each wait is four times the last.
    private List<GcRegion>? Collect()
    {
        for (int tries = 0; _isListening && tries < Tries; tries++)
        {
            GC.Collect(0);
            if (_listed.Task.Wait(FirstPatience * Math.Pow(4, tries)))
            {
                return _listed.Task.Result;
            }
        }

        return null;
    }
}
