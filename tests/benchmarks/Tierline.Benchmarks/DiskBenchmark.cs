using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using Tierline.Benchmarks.Harness;
using Tierline.Platform;

namespace Tierline.Benchmarks;

/// <summary>How fast demoted memory is scanned.</summary>
internal static unsafe class DiskBenchmark
{
    private const int ReadBytes = 4 << 20;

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
}

internal static partial class Direct
{
    public static SafeFileHandle Reopen(SafeFileHandle file, FileAccess access = FileAccess.Read)
    {
        int flag = RuntimeInformation.ProcessArchitecture == Architecture.Arm64 ? 0x10000 : 0x4000;
        flag |= access == FileAccess.Write ? 1 : 0;
        return Open($"/proc/self/fd/{file.DangerousGetHandle()}", flag) is >= 0 and int descriptor
            ? new SafeFileHandle(descriptor, ownsHandle: true)
            : throw new IOException($"The file cannot be read directly: {Marshal.GetLastPInvokeErrorMessage()}");
    }

    [LibraryImport("libc", EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);
}
