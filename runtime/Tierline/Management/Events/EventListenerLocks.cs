using System.Diagnostics.CodeAnalysis;
using System.Diagnostics.Tracing;
using System.Reflection;

namespace Tierline.Management.Events;

/// <summary>Keeps a listener to the runtime's events from deadlocking with the application's listeners.</summary>
/// <remarks>
/// The runtime has one lock for its listeners and one for its dispatcher. A listener's constructor and <c>Dispose</c> take them
/// in that order, and a later <c>EnableEvents</c> in the other. So both are taken first, and neither is waited for while the
/// other is held. Where a runtime names them otherwise, nothing is taken, and a caller that enables its events while it is
/// constructed still agrees with the common order.
/// </remarks>
internal static class EventListenerLocks
{
    private const BindingFlags Hidden = BindingFlags.NonPublic | BindingFlags.Static | BindingFlags.Instance;

    private static readonly object Listeners =
        typeof(EventListener).GetProperty("EventListenersLock", Hidden)?.GetValue(null) ?? new object();

    private static readonly object Dispatcher = FindDispatcherLock() ?? new object();

    public static void Hold(Action action)
    {
        while (!TryHold(action))
        {
            Thread.Sleep(1);
        }
    }

    private static bool TryHold(Action action)
    {
        lock (Listeners)
        {
            if (!Monitor.TryEnter(Dispatcher))
            {
                return false;
            }

            try
            {
                action();
                return true;
            }
            finally
            {
                Monitor.Exit(Dispatcher);
            }
        }
    }

    [UnconditionalSuppressMessage("Trimming", "IL2026", Justification = "A lock that is not found is not taken.")]
    [UnconditionalSuppressMessage("Trimming", "IL2075", Justification = "As above.")]
    private static object? FindDispatcherLock() =>
        typeof(EventListener).Assembly.GetType("System.Diagnostics.Tracing.EventPipeEventDispatcher") is { } type
        && type.GetField("Instance", Hidden)?.GetValue(null) is { } dispatcher
            ? type.GetField("m_dispatchControlLock", Hidden)?.GetValue(dispatcher)
            : null;
}
