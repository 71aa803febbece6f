using Tierline.Engine;

namespace Tierline.Diagnostics;

/// <summary>The heaps that telemetry reports, each under a name of its own. It keeps none of them alive.</summary>
internal static class HeapRegistry
{
    private static readonly Dictionary<string, WeakReference<HeapCore>> Heaps = [];

    /// <summary>Set in the agent's copy of the library. Its events get another name, and an observer no metrics.</summary>
    public static bool IsPrivate { get; set; }

    /// <summary>Names are used again once they are free, so that heaps which come and go make no endless new series.</summary>
    public static void Add(HeapCore heap, string name)
    {
        lock (Heaps)
        {
            foreach ((string taken, WeakReference<HeapCore> other) in Heaps)
            {
                if (!other.TryGetTarget(out _))
                {
                    Heaps.Remove(taken);
                }
            }

            heap.Name = name;
            for (int number = 2; Heaps.ContainsKey(heap.Name); number++)
            {
                heap.Name = $"{name}-{number}";
            }

            Heaps[heap.Name] = new WeakReference<HeapCore>(heap);
        }

        if (!IsPrivate || heap.HasSlowTier)
        {
            // A trimmed program that is given the agent may have no metrics.
            _ = BackgroundThread.Try(static faults => TierlineMeter.Publish(faults), heap.Faults);
        }

        TierlineEventSource.Log.Created(heap);
    }

    public static void Remove(HeapCore heap)
    {
        lock (Heaps)
        {
            if (!Heaps.TryGetValue(heap.Name, out WeakReference<HeapCore>? entry)
                || !entry.TryGetTarget(out HeapCore? named) || named != heap)
            {
                return;
            }

            Heaps.Remove(heap.Name);
        }

        TierlineEventSource.Log.HeapDisposed(heap.Name);
    }

    /// <summary>The runtime keeps a meter and an event source until they are disposed. The next heap makes others.</summary>
    public static void WithdrawTelemetry()
    {
        TierlineMeter.Withdraw();
        TierlineEventSource.Withdraw();
    }

    public static List<HeapCore> List()
    {
        lock (Heaps)
        {
            return [.. Heaps.Values.Select(entry => entry.TryGetTarget(out HeapCore? heap) ? heap : null).OfType<HeapCore>()];
        }
    }
}
