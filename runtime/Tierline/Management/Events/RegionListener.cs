using System.Diagnostics.Tracing;

namespace Tierline.Management.Events;

/// <summary>Hears the GC's regions inside the process, where it has no diagnostic port.</summary>
internal sealed class RegionListener : EventListener
{
    private const int Tries = 3;

    private static readonly TimeSpan FirstPatience = TimeSpan.FromMilliseconds(500);

    private readonly TaskCompletionSource<List<GcRegion>> _listed = new();
    private readonly RegionListing _listing = new();
    private bool _isListening;

    private RegionListener()
    {
    }

    public static List<GcRegion>? List(Action collect)
    {
        RegionListener? listener = null;
        EventListenerLocks.Hold(() => listener = new RegionListener());
        try
        {
            return listener!.Await(collect);
        }
        finally
        {
            EventListenerLocks.Hold(listener!.Dispose);
        }
    }

    protected override void OnEventSourceCreated(EventSource eventSource)
    {
        if (eventSource.Name == RegionListing.Provider)
        {
            EnableEvents(eventSource, EventLevel.Informational, (EventKeywords)RegionListing.Keywords);
            _isListening = true;
        }
    }

    protected override void OnEventWritten(EventWrittenEventArgs eventData)
    {
        _listing.Note(
            eventData.EventId,
            eventData is { EventId: RegionListing.Range, Payload: [byte generation, nint start, ulong used, ulong reserved, ..] }
                ? RegionListing.Describe(generation, start, used, reserved)
                : null);
        if (_listing.Regions is { } regions)
        {
            _listed.TrySetResult(regions);
        }
    }

    // The runtime drops the events that it has not delivered whenever another listener comes or goes. On a starved
    // machine they are only late, so each wait is four times the last.
    private List<GcRegion>? Await(Action collect)
    {
        for (int tries = 0; _isListening && tries < Tries; tries++)
        {
            collect();
            if (_listed.Task.Wait(FirstPatience * Math.Pow(4, tries)))
            {
                return _listed.Task.Result;
            }
        }

        return null;
    }
}
