using System.Diagnostics;
using System.Runtime.CompilerServices;
using Tierline.Benchmarks.Harness;
using Tierline.Blocks;
using Tierline.Platform;
using Tierline.Tiers;

namespace Tierline.Benchmarks;

/// <summary>How long a pause takes, and how soon memory that needs one leaves DRAM.</summary>
internal static unsafe class PauseBenchmark
{
    public static readonly TimeSpan MaxPause = TimeSpan.FromMilliseconds(20);

    public static void Run(bool isQuick)
    {
        Markdown.Head("Threads", "Pauses", "Given up", "Length, ms", "99th percentile, ms", "Mean, ms", "MiB a pause");
        Array.ForEach<int>(isQuick ? [10] : [10, 100, 1000], threads => Length(threads, isQuick ? 16 * MiB : 512 * MiB));

        Markdown.Head("Busy threads", "Pauses", "Given up", "Over `MaxPause`", "Length, ms", "99.9th percentile, ms");
        Array.ForEach<int>(isQuick ? [1] : [4, 16], threads => Tail(threads, pauses: isQuick ? 10 : 2000));

        long bytes = isQuick ? 16 * MiB : 512 * MiB;
        using var heap = new TieredHeap(new TieringOptions
        {
            Tiers = "storage",
            MaxPause = MaxPause,
            ColdAfter = TimeSpan.FromSeconds(isQuick ? 0.1 : 2),
        });
        Markdown.Head("Memory", "95% gone after, s", "Left in the end, %", "Written to disk while hot, MiB");
        using TieredBuffer<byte> table = heap.Allocate<byte>(bytes).Filled();
        foreach (string round in (string[])["first", "second"])
        {
            long written = DirtiedBytes();
            using (new Workers(() => table.AsSpan().Fill(1)))
            {
                Thread.Sleep(isQuick ? 200 : 15_000);
            }

            Leave($"A table of {ByteSize.Format(bytes)}, after its {round} updates", table.Pointer, bytes,
                DirtiedBytes() - written);
        }

        byte[] array = GC.AllocateArray<byte>((int)(bytes / 2), pinned: true);
        array.AsSpan().Fill(1);
        using (heap.Track(array))
        using (new Workers(Collect))
        {
            Leave($"A tracked array of {ByteSize.Format(array.Length)}", Unsafe.AsPointer(ref array[0]), array.Length, 0);
        }

        GC.KeepAlive(array);
    }

    private static void Collect()
    {
        GC.Collect();
        Thread.Sleep(100);
    }

    private static void Leave(string what, void* start, long bytes, long writtenBytes)
    {
        double seconds = Turns.Seconds(() => Workers.WaitUntil(() => Resident(start, bytes) <= bytes / 20));
        Workers.WaitUntil(() => Resident(start, bytes) == 0, seconds / 4);
        Markdown.Row(what, $"{seconds:0.0}", $"{100.0 * Resident(start, bytes) / bytes:0.00}", $"{writtenBytes / MiB}");
    }

    // Each pause copies a granule. The engine would take hours to afford enough of them to show one in a thousand.
    private static void Tail(int threads, int pauses)
    {
        var clock = Stopwatch.StartNew();
        var pauser = new Pauser(Kernel.Real, "/", MaxPause, () => clock.Elapsed, new Ledger { Slowdown = 1 });
        List<double> lengths = [];
        using (new Workers([.. Enumerable.Repeat<Action>(() => Thread.SpinWait(1000), threads)]))
        {
            while (lengths.Count < pauses && pauser.FindObstacle() is null)
            {
                Kernel.Real.Map(new AddressRange(0, 2 * Granule.LiveBytes), MapKind.Anonymous, out AddressRange both);
                AddressRange target = both with { Length = Granule.LiveBytes };
                Remap[] remaps = [new Remap { Target = target, Replacement = target.End }];
                PauseCounts before = pauser.Counts;
                pauser.Run(new PauseJob(PauseTask.Replace), remaps);
                Kernel.Real.Unmap(remaps[0].State is RemapState.Done or RemapState.InDoubt ? target : both);
                TimeSpan length = pauser.Counts.Total - before.Total;
                lengths.AddRange(length > TimeSpan.Zero ? [length.TotalMilliseconds] : []);
            }
        }

        Markdown.Row(
            $"{threads}", $"{lengths.Count}", $"{pauser.Counts.Abandoned}",
            $"{lengths.Count(length => length > MaxPause.TotalMilliseconds)}", Size.Spread(lengths, "0.00"),
            $"{lengths.Order().ElementAt(((lengths.Count * 999) - 1) / 1000):0.00}");
    }

    // The engine makes the pauses, on a slowdown that lets it make them in quick succession.
    private static void Length(int threads, long bytes)
    {
        using var heap = new TieredHeap(new TieringOptions
        {
            Tiers = "storage",
            MaxPause = MaxPause,
            ColdAfter = TimeSpan.FromMilliseconds(200),
            TolerableSlowdown = 0.2,
        });
        using var done = new ManualResetEventSlim();
        Thread[] sleepers =
        [
            .. Enumerable.Range(0, Math.Max(0, threads - 2 - Directory.GetDirectories("/proc/self/task").Length))
                .Select(_ => new Thread(() => done.Wait(), maxStackSize: 256 << 10)),
        ];
        Array.ForEach(sleepers, sleeper => sleeper.Start());
        using TieredBuffer<byte> buffer = heap.Allocate<byte>(bytes).Filled();
        List<double> lengths = new(4096);
        PauseCounts seen = heap.Core.Pauser!.Counts;
        using (new Workers(Watch))
        {
            Workers.WaitUntil(() => heap.Core.Model.Counters.DemotedBytes >= bytes, seconds: 60);
            threads = Directory.GetDirectories("/proc/self/task").Length;
        }

        done.Set();
        Array.ForEach(sleepers, sleeper => sleeper.Join());
        Markdown.Row(
            $"{threads}", $"{seen.Count}", $"{seen.Abandoned}", Size.Spread(lengths, "0.00"),
            $"{lengths.Order().ElementAt(lengths.Count * 99 / 100):0.00}", $"{lengths.Average():0.00}",
            $"{(double)heap.GetSnapshot().DemotedBytes / MiB / seen.Count:0.0}");

        // This is also the application's busy thread.
        void Watch()
        {
            if (heap.Core.Pauser!.Counts is var counts && counts.Count > seen.Count)
            {
                lengths.Add((counts.Total - seen.Total).TotalMilliseconds / (counts.Count - seen.Count));
                seen = counts;
            }
        }
    }
}
