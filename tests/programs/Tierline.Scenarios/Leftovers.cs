using System.Diagnostics.Metrics;
using System.Diagnostics.Tracing;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.Loader;

namespace Tierline.Scenarios;

/// <summary>What stays in a process after buffers, or all heaps, have been disposed.</summary>
internal static class Leftovers
{
    /// <summary>The library and this program, read before the process changes its user.</summary>
    public static byte[][] Images { get; set; } = [];

    public static void Survivors()
    {
        (var random, long before) = (new Random(1), Field("/proc/self/status", "RssAnon:"));
        List<TieredBuffer<byte>> kept = [];
        for (int round = 0; round < 4; round++)
        {
            TieredBuffer<byte>[] buffers =
                [.. Enumerable.Range(0, 120).Select(_ => Tiered.Allocate<byte>(random.Next(62_500, 500_000) * 8).Filled())];
            kept.AddRange(buffers.Where((_, index) => index % 20 == 19));
            buffers.Except(kept).ToList().ForEach(buffer => buffer.Dispose());
        }

        Report.Value("alive", kept.Sum(buffer => buffer.Length));
        Report.Value("held", (Field("/proc/self/status", "RssAnon:") - before) * 1024);
    }

    public static void Unload()
    {
        WeakReference context = UseACopy();
        Report.Value("files", string.Join(' ', Directory.GetFileSystemEntries("/proc/self/fd")
            .Select(link => new FileInfo(link).LinkTarget).Where(target => target?.Contains("/fd") == false
                && (target.StartsWith("/proc/", StringComparison.Ordinal) || target.StartsWith("/sys/", StringComparison.Ordinal)
                    || target.Contains("/#")))));
        Report.Value("telemetry", Telemetry());
        Report.Value("isUnloaded", Workers.WaitUntil(
            () =>
            {
                GC.Collect();
                GC.WaitForPendingFinalizers();
                return !context.IsAlive;
            },
            seconds: 20));
        Report.Value("threads", string.Join(' ', Directory.GetDirectories("/proc/self/task")
            .Select(task => File.ReadAllText($"{task}/comm").Trim()).Where(name => name is "Tierline" or "Tierline survey")));
    }

    /// <summary>It is called in a copy of this assembly, which binds to a copy of the library.</summary>
    public static void UseTwice()
    {
        for (int round = 0; round < 2; round++)
        {
            var heap = new TieredHeap(
                new TieringOptions { ColdAfter = TimeSpan.FromMilliseconds(50), MaxPause = TimeSpan.FromSeconds(5) });
            using TieredBuffer<byte> buffer = heap.Allocate<byte>(8 * MiB).Filled();
            using (System.Buffers.MemoryPool<byte> pool = heap.CreateMemoryPool<byte>())
            {
                pool.Rent(8 << 20).Dispose();
            }

            Workers.WaitUntil(() => heap.GetSnapshot().SlowBytes > 0);
            Report.Value("isPublishedAgain", Telemetry() == "meter source");
            heap.Dispose();
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static WeakReference UseACopy()
    {
        var context = new AssemblyLoadContext("plugin", isCollectible: true);
        Assembly plugin = Images.Select(image => context.LoadFromStream(new MemoryStream(image))).ToList()[1];
        plugin.GetType(typeof(Leftovers).FullName!)!.GetMethod(nameof(UseTwice))!.Invoke(null, null);
        context.Unload();
        return new WeakReference(context);
    }

    private static string Telemetry()
    {
        bool hasMeter = false;
        using var listener = new MeterListener { InstrumentPublished = (each, _) => hasMeter |= each.Meter.Name == "Tierline" };
        listener.Start();
        bool hasSource = EventSource.GetSources().Any(each => each.Name == "Tierline");
        return $"{(hasMeter ? "meter" : "")} {(hasSource ? "source" : "")}".Trim();
    }
}
