using System.Diagnostics.Tracing;

namespace Tierline.Agent.Protocol;

/// <summary>
/// Beats in the command's sessions, whose reader holds events back until later ones show that they are in order.
/// </summary>
[EventSource(Name = Provider)]
internal sealed class Heartbeat : EventSource
{
    public const string Provider = "Tierline-Agent";

    public static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(100);

    [Event(1)]
    public void Beat() => WriteEvent(1);
}
