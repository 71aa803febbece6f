using System.Diagnostics.Tracing;

namespace Tierline.Agent.Protocol;

/// <summary>
/// Tells the place of each report among the GC's events. It beats between reports too, because a reader of EventPipe holds
/// events back until later ones show that they are in order.
/// </summary>
[EventSource(Name = Provider)]
internal sealed class Heartbeat : EventSource
{
    public const string Provider = "Tierline-Agent";

    public static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(100);

    [Event(1)]
    public void Beat(long lastReport) => WriteEvent(1, lastReport);
}
