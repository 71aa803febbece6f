using System.Diagnostics;
using System.IO.MemoryMappedFiles;
using System.Runtime.InteropServices;
using Cysharp.Collections;
using Tierline.Benchmarks.Harness;

namespace Tierline.Benchmarks;

/// <summary>The time to allocate and fill each kind of buffer, and what it keeps in DRAM once only an eighth is used.</summary>
internal static unsafe class PeerBenchmark
{
    private delegate void Use(Span<long> cells);

    public static void Run(Size size)
    {
        int length = (int)(size.Bytes * 2 / sizeof(long));
        using var heap = new TieredHeap(new TieringOptions { ColdAfter = size.ColdAfter / 5 });
        (string Name, Action<Use> With)[] peers =
        [
            ("`T[]`", use => use(new long[length])),
            ("`TieredBuffer<T>`", use => With(heap.Allocate<long>(length), buffer => use(buffer.AsSpan()))),
            ("`NativeMemory`", use => WithNative(length, use)),
            ("NativeMemoryArray", use => With(new NativeMemoryArray<long>(length), array => use(array.AsSpan()))),
            ("`MemoryMappedFile`", use => With(MappedFile.Create(length * 8L), file => WithView(file, length, use))),
        ];
        List<double>[] seconds = [.. peers.Select(_ => new List<double>())];
        double[] kept = new double[peers.Length];
        for (int round = size.Rounds; round > 0; round--)
        {
            foreach ((int index, (_, Action<Use> with)) in peers.Index())
            {
                var clock = Stopwatch.StartNew();
                with(cells =>
                {
                    cells.Fill(round);
                    seconds[index].Add(clock.Elapsed.TotalSeconds);
                    kept[index] = round == 1 ? KeptWhileReading(cells, size.ColdAfter * 1.5) : 0;
                });

                // Each array must be new memory, as the others are.
                GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);
            }
        }

        Markdown.Head($"{length * 8L / MiB} MiB in", "Allocate and fill, s", "Over `T[]`", "In DRAM with an eighth in use");
        foreach ((int index, (string name, _)) in peers.Index())
        {
            string ratio = Size.Spread(seconds[index].Zip(seconds[0], (own, array) => own / array), "0.00");
            Markdown.Row(name, Size.Spread(seconds[index], "0.00"), ratio, $"{kept[index]:0.0%}");
        }
    }

    private static double KeptWhileReading(Span<long> cells, TimeSpan time)
    {
        for (var clock = Stopwatch.StartNew(); clock.Elapsed < time;)
        {
            Pattern.Touch(MemoryMarshal.AsBytes(cells[..(cells.Length / 8)]));
        }

        fixed (long* start = cells)
        {
            return Resident(start, cells.Length * 8L) / (cells.Length * 8.0);
        }
    }

    private static void With<T>(T resource, Action<T> use)
        where T : IDisposable
    {
        using (resource)
        {
            use(resource);
        }
    }

    private static void WithNative(int length, Use use)
    {
        void* memory = NativeMemory.AllocZeroed((nuint)length, sizeof(long));
        use(new Span<long>(memory, length));
        NativeMemory.Free(memory);
    }

    private static void WithView(MemoryMappedFile file, int length, Use use)
    {
        using MemoryMappedViewAccessor view = file.CreateViewAccessor();
        use(new Span<long>((void*)view.SafeMemoryMappedViewHandle.DangerousGetHandle(), length));
    }
}
