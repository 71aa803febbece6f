using System.Diagnostics;

namespace Tierline.Benchmarks;

/// <summary>How soon, and how exactly, the cold part of a buffer leaves DRAM while one span of it is read.</summary>
internal static class DemotionBenchmark
{
    public static void Run(Size size)
    {
        Console.WriteLine(
            "| Policy | Seconds until 95% of the cold bytes are out | Cold out at the end | Hot in | Back after "
                + "100 stray reads | Engine CPU |");
        Console.WriteLine("|---|---|---|---|---|---|");
        foreach (string policy in (string[])["adaptive", "pet"])
        {
            Measure(size, policy);
        }

        Console.WriteLine();
    }

    private static void Measure(Size size, string policy)
    {
        using var heap = new TieredHeap(new TieringOptions { Policy = policy, ColdAfter = size.ColdAfter });
        using TieredBuffer<byte> buffer = heap.Allocate<byte>(size.Bytes).Filled();
        Memory<byte> hot = buffer.AsMemory(size.HotStart, size.HotBytes);
        using var reader = new Workers(() => Pattern.Touch(hot.Span));
        double coldBytes = size.Bytes - size.HotBytes, limit = size.ColdAfter.TotalSeconds * 6;
        var clock = Stopwatch.StartNew();
        string seconds = Workers.WaitUntil(() => ColdOut() >= 0.95, limit)
            ? $"{clock.Elapsed.TotalSeconds:0.0}"
            : $"not in {limit}";
        Thread.Sleep(TimeSpan.FromSeconds(Math.Max(0, limit - clock.Elapsed.TotalSeconds)));
        (double coldOut, double hotIn) = (ColdOut(), (double)buffer.Resident(size.HotStart, size.HotBytes) / size.HotBytes);
        TimeSpan cpu = heap.GetSnapshot().EngineCpuTime;

        var random = new Random(1);
        for (int read = 0; read < 100; read++)
        {
            long offset = random.NextInt64((long)coldBytes);
            Volatile.Read(in buffer[offset < size.HotStart ? offset : offset + size.HotBytes]);
        }

        double back = 0;
        for (clock.Restart(); clock.Elapsed < size.ColdAfter / 2; Thread.Sleep(50))
        {
            back = Math.Max(back, coldOut - ColdOut());
        }

        Console.WriteLine(
            $"| `{policy}` | {seconds} | {coldOut:0.0%} | {hotIn:0.0%} | {back:0.00%} | {cpu.TotalSeconds:0.00} "
                + $"s in {limit} s |");

        double ColdOut() => 1 - ((buffer.Resident() - buffer.Resident(size.HotStart, size.HotBytes)) / coldBytes);
    }
}
