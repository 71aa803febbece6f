using System.Diagnostics;

namespace Oblivious;

/// <summary>Works without a break, and answers each line of its input with the work done so far and the time.</summary>
internal static class Speed
{
    private static long _done;

    public static void Run(string workload, int mebibytes)
    {
        long[] table = new long[(long)mebibytes * Arrays.MiB / 8], idle = new long[table.Length];
        table.AsSpan().Fill(1);
        idle.AsSpan().Fill(1);
        new Thread(workload switch { "gups" => () => Update(table), "allocate" => Allocate, _ => Thread.MemoryBarrier })
        {
            IsBackground = true,
        }.Start();
        Console.WriteLine($"ready {Environment.ProcessId}");
        for (var clock = Stopwatch.StartNew(); Console.ReadLine() is not null;)
        {
            Console.WriteLine($"{Volatile.Read(ref _done)} {clock.Elapsed.Ticks}");
        }

        GC.KeepAlive((table, idle));
    }

    private static void Update(long[] table)
    {
        for (ulong state = 1; ; Volatile.Write(ref _done, _done + 1))
        {
            for (int step = 0; step < 4096; step++)
            {
                state = (state * 6364136223846793005) + 1442695040888963407;
                table[(long)((state >> 32) * (ulong)table.Length >> 32)]++;
            }
        }
    }

    // Small objects, of which one in sixteen lives on for a while, and now and then a large one.
    private static void Allocate()
    {
        object[] kept = new object[8192];
        for (int slot = 0; ; Volatile.Write(ref _done, _done + 1))
        {
            for (int step = 0; step < 4096; step++)
            {
                kept[step % 16 == 0 ? 2 + (slot = (slot + 1) % (kept.Length - 2)) : 0] = new byte[32 + (step % 128)];
            }

            kept[1] = _done % 16 == 0 ? new byte[200_000] : null;
        }
    }
}
