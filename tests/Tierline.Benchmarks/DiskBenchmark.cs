using System.Diagnostics;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using Tierline.Benchmarks.Harness;
using Tierline.Platform;

namespace Tierline.Benchmarks;

/// <summary>What the disk tier's moves mean to the application: a scan of demoted memory, and latency during demotion.</summary>
internal static unsafe class DiskBenchmark
{
    private const int ReadBytes = 4 << 20, ReadsPerRequest = 256;

    /// <summary>The disk's speed is the better of a buffered and a direct read of a file that is not in the cache.</summary>
    public static void Scan(Size size)
    {
        using FileStream file = MappedFile.CreateFile();
        byte* block = (byte*)NativeMemory.AlignedAlloc(ReadBytes, 4096);
        Pattern.Fill(block, ReadBytes);
        for (long at = 0; at < size.Bytes; at += ReadBytes)
        {
            file.Write(new ReadOnlySpan<byte>(block, ReadBytes));
        }

        file.Flush(flushToDisk: true);
        using SafeFileHandle direct = Direct.Reopen(file.SafeFileHandle);
        double Read(SafeFileHandle handle)
        {
            Kernel.Real.DropCache(handle, 0, size.Bytes);
            return size.Bytes / MiB / Turns.Seconds(() =>
            {
                for (long at = 0; at < size.Bytes; at += RandomAccess.Read(handle, new Span<byte>(block, ReadBytes), at))
                {
                }
            });
        }

        (double Buffered, double Direct, double Scan)[] rounds =
            [.. Enumerable.Range(0, size.Rounds).Select(_ => (Read(file.SafeFileHandle), Read(direct), ScanDemoted(size)))];
        NativeMemory.AlignedFree(block);
        Markdown.Head("Buffered read, MiB/s", "Direct read, MiB/s", "Scan of demoted memory, MiB/s", "Over the better read");
        Markdown.Row(
            Size.Spread(rounds.Select(round => round.Buffered), "0"),
            Size.Spread(rounds.Select(round => round.Direct), "0"),
            Size.Spread(rounds.Select(round => round.Scan), "0"),
            Size.Spread(rounds.Select(round => round.Scan / Math.Max(round.Buffered, round.Direct)), "0.00"));
    }

    /// <summary>
    /// Requests read the hot range, first with the engine off and then while it demotes the rest of the buffer.
    /// </summary>
    public static void Latency(Size size)
    {
        (Tail Off, Tail On)[] rounds = [.. Enumerable.Range(0, size.Rounds).Select(_ =>
        {
            using var engine = new Rig(new TieringOptions { ColdAfter = size.ColdAfter / 5 });
            using TieredBuffer<byte> buffer = engine.Heap.Allocate<byte>(size.Bytes).Filled();
            Engine.Counters moved = engine.Heap.Core.Model.Counters;
            var clock = Stopwatch.StartNew();
            Tail off = Measure(buffer, size, () => clock.Elapsed < size.ColdAfter / 4);
            engine.Start();
            Measure(buffer, size, () => moved.DemotedBytes == 0 && InTime());
            return (off, Measure(buffer, size, () => moved.DemotedBytes < size.Bytes * 0.8 && InTime()));

            bool InTime() => clock.Elapsed.TotalSeconds < 120 ? true : throw new TimeoutException("The buffer was not demoted.");
        })];
        Markdown.Head("", "p99.9, µs", "Requests/s", "Preempted/s", "TLB flushes/s", "Disk interrupts/s", "Stolen by the host, %");
        Print("Without demotion", [.. rounds.Select(round => round.Off)]);
        Print("During it", [.. rounds.Select(round => round.On)]);
        Console.WriteLine($"\nThe ratio is {Size.Spread(rounds.Select(round => round.On.P999 / round.Off.P999), "0.00")}.");

        static void Print(string name, Tail[] tails) => Markdown.Row(
        [
            name,
            Size.Spread(tails.Select(tail => tail.P999), "0.0"),
            .. Enumerable.Range(0, tails[0].Rates.Length).Select(at => Size.Spread(tails.Select(tail => tail.Rates[at]), "0")),
        ]);
    }

    private static Tail Measure(TieredBuffer<byte> buffer, Size size, Func<bool> goesOn)
    {
        (long[] before, var clock) = (Interruptions.Read(), Stopwatch.StartNew());
        double p999 = TailMicroseconds(buffer, size, goesOn, out long requests), seconds = clock.Elapsed.TotalSeconds;
        return new Tail(p999, [requests / seconds, .. Interruptions.Read().Zip(before, (now, then) => (now - then) / seconds)]);
    }

    private static double ScanDemoted(Size size)
    {
        using var heap = new TieredHeap(new TieringOptions());
        using TieredBuffer<byte> buffer = heap.Allocate<byte>(size.Bytes).Filled();
        buffer.Demote();
        if (buffer.Resident() > size.Bytes / 100)
        {
            throw new InvalidOperationException($"The buffer did not leave DRAM: {heap.GetSnapshot()}");
        }

        Thread.Sleep(size.ColdAfter / 10);
        return size.Bytes / MiB / Turns.Seconds(() =>
        {
            foreach (Span<byte> chunk in buffer.GetChunks())
            {
                _ = chunk.Count((byte)0);
            }
        });
    }

    private static double TailMicroseconds(TieredBuffer<byte> buffer, Size size, Func<bool> goesOn, out long served)
    {
        // A histogram in tenths of a microsecond, so that measuring allocates nothing.
        int[] counts = new int[1_000_000];
        (long requests, ulong state, long start, int hot) = (0, 1, size.HotStart, size.HotBytes);
        do
        {
            long began = Stopwatch.GetTimestamp();
            for (int read = 0; read < ReadsPerRequest; read++)
            {
                byte value = buffer[start + (long)((state >> 32) * (ulong)hot >> 32)];
                state = (state * 6364136223846793005) + 1442695040888963407 + value;
            }

            counts[Math.Min(Stopwatch.GetElapsedTime(began).Ticks, counts.Length - 1)]++;
            requests++;
        }
        while (goesOn());

        long below = 0;
        served = requests;
        return Array.FindIndex(counts, count => (below += count) >= requests * 0.999) / 10.0;
    }

    private sealed record Tail(double P999, double[] Rates);
}

internal static partial class Direct
{
    public static SafeFileHandle Reopen(SafeFileHandle file)
    {
        int flag = RuntimeInformation.ProcessArchitecture == Architecture.Arm64 ? 0x10000 : 0x4000;
        return Open($"/proc/self/fd/{file.DangerousGetHandle()}", flag) is >= 0 and int descriptor
            ? new SafeFileHandle(descriptor, ownsHandle: true)
            : throw new IOException($"The file cannot be read directly: {Marshal.GetLastPInvokeErrorMessage()}");
    }

    [LibraryImport("libc", EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);
}
