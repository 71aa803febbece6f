using Tierline.Benchmarks.Harness;

namespace Tierline.Benchmarks;

/// <summary>How the engine's steady costs grow with the data and with the number of buffers, under default settings.</summary>
internal static unsafe class ScaleBenchmark
{
    private const long Granule = 2 * MiB;

    public static void Run(bool isQuick)
    {
        Markdown.Head("Buffers", "In DRAM", "Engine CPU, % of a core", "Allocated", "Metadata", "Mappings");
        (int Count, long Bytes)[] cases = isQuick
            ? [(1, 32 * MiB), (10, 4 * MiB)]
            : [(1, 1640 * MiB), (1, 16 * GiB), (100, 4 * MiB), (10_000, 4 * MiB)];

        // What a process loads and compiles once is no cost of a heap.
        Measure(1, 32 * MiB, TimeSpan.FromSeconds(isQuick ? 1 : 100), TimeSpan.FromSeconds(0.1));
        foreach ((int count, long bytes) in cases)
        {
            Markdown.Row(
                Measure(count, bytes, TimeSpan.FromSeconds(isQuick ? 1 : 150), TimeSpan.FromSeconds(isQuick ? 0.1 : 30)));
        }
    }

    // An eighth of what was written stays in use. Of many buffers one in ten is written, as 10,000 would take 40 GiB of disk.
    private static string[] Measure(int count, long bytes, TimeSpan settling, TimeSpan window)
    {
        var buffers = new List<TieredBuffer<byte>>(count);
        (long before, int mappings) = (GC.GetTotalMemory(forceFullCollection: true), Mappings());
        using var engine = new Rig(new TieringOptions());
        for (int index = 0; index < count; index++)
        {
            buffers.Add(engine.Heap.Allocate<byte>(bytes));
            _ = index % 10 == 0 ? buffers[index].Filled() : null;
        }

        void Work()
        {
            for (int index = 0; index < count; index += 80)
            {
                for (long at = 0; at < (count == 1 ? bytes / 8 : bytes); at += Granule)
                {
                    Volatile.Read(in buffers[index][at]);
                }
            }

            Thread.Sleep(1);
        }

        engine.Settle(settling, Work);
        (long AllocatedBytes, long Steps, TimeSpan Cpu) cost;
        using (new Workers(Work))
        {
            cost = engine.StepFor(window);
        }

        long metadata = GC.GetTotalMemory(forceFullCollection: true) - before;
        string[] row =
        [
            $"{count:N0} of {ByteSize.Format(bytes)}",
            ByteSize.Format(buffers.Sum(buffer => buffer.Resident())),
            $"{cost.Cpu / window * 100:0.00}",
            $"{cost.AllocatedBytes} B in {cost.Steps:N0} steps",
            $"{ByteSize.Format(metadata)}, {100.0 * metadata / (count * bytes):0.0000}%",
            $"{Mappings() - mappings}",
        ];
        buffers.ForEach(buffer => buffer.Dispose());
        return row;
    }
}
