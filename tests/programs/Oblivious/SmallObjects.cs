namespace Oblivious;

/// <summary>Holds 96 MiB of small objects, which are idle but for a counter among every 64 of them.</summary>
internal static class SmallObjects
{
    public static void Run()
    {
        List<object> idle = [];
        List<Counter> counters = [];
        for (int index = 0; index < 96 << 10; index++)
        {
            idle.Add(new Entry<string, int>(new long[117]));
            counters.AddRange(index % 64 == 0 ? [new Counter()] : []);
        }

        GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        using var timer = new Timer(_ => counters.ForEach(counter => counter.Hits++), null, 0, 20);
        Console.WriteLine($"ready {Environment.ProcessId}");
        Console.In.ReadToEnd();
        GC.KeepAlive(idle);
    }

    private sealed class Counter
    {
        public long Hits { get; set; }
    }

    private sealed record Entry<TKey, TValue>(long[] History);
}
