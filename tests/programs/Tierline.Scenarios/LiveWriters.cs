using Microsoft.Win32.SafeHandles;
using Tierline.Engine;

namespace Tierline.Scenarios;

/// <summary>
/// Writers and <c>read()</c> calls that race with the engine, with explicit moves, with detachment and with the GC.
/// </summary>
internal static class LiveWriters
{
    private const long Half = 32 * MiB;

    // With no allowance of disk writes, even this little is detached.
    private static readonly TieredHeap Heap = new(new TieringOptions(), new HeapServices { WriteBytesPerSecond = 0 });

    private static long _writes, _wrong;

    private static bool HasMovedEnough => Heap.GetSnapshot()
        is { Demotions: >= 300, Promotions: >= 100, DemotedBytes: >= 256 * MiB, PromotedBytes: >= 128 * MiB };

    // The engine may detach a buffer at any time, and it then moves no more; so there are as many as it takes.
    public static void Run()
    {
        long detached = 0;
        Workers.WaitUntil(() =>
        {
            detached = Race();
            return HasMovedEnough;
        });
        Report.Value("demotedBytes", Heap.GetSnapshot().DemotedBytes);
        Report.Value("promotedBytes", Heap.GetSnapshot().PromotedBytes);
        Report.Value("detachedBytes", detached);
        Report.Value("writes", _writes);
        Report.Value("wrong", _wrong);
    }

    /// <summary>Returns the bytes of its buffer that were detached in the end.</summary>
    private static unsafe long Race()
    {
        using TieredBuffer<byte> buffer = Heap.Allocate<byte>(2 * Half);
        buffer.AsSpan().Clear();
        byte[] source = new byte[1 << 20];
        new Random(1).NextBytes(source);
        using SafeFileHandle file =
            File.OpenHandle(Path.GetTempFileName(), FileMode.Open, FileAccess.ReadWrite, options: FileOptions.DeleteOnClose);
        RandomAccess.Write(file, source, 0);

        Scribbler first = new(buffer.Pointer, Half, lane: 0), second = new(buffer.Pointer, Half, lane: 1);
        byte[] expected = new byte[Half];
        Random reads = new(2), moves = new(3);
        long wrongReads = 0;
        using (new Workers(first.Write, second.Write, ReadIntoBuffer, Move, Collect))
        {
            Workers.WaitUntil(() =>
                (HasMovedEnough || buffer.GetSnapshot().DetachedBytes >= Half) && GC.CollectionCount(2) >= 20);
        }

        // Left in DRAM and rewritten, the memory is now detached under the same writers.
        buffer.Prefetch();
        using (new Workers(first.Write, second.Write, ReadIntoBuffer, Collect))
        {
            Workers.WaitUntil(() => buffer.GetSnapshot().DetachedBytes == buffer.Length);
        }

        using (new Workers(first.Write, second.Write, ReadIntoBuffer, Move))
        {
            long failed = Heap.GetSnapshot().FailedMoves;
            Workers.WaitUntil(() => Heap.GetSnapshot().FailedMoves >= failed + 20);
        }

        buffer.Demote();
        _writes += first.Writes + second.Writes;
        _wrong += first.CountWrong() + second.CountWrong() + wrongReads
            + (buffer.AsSpan(Half, (int)Half).SequenceEqual(expected) ? 0 : 1);
        Console.WriteLine(Heap.GetSnapshot());
        return buffer.GetSnapshot().DetachedBytes;

        void ReadIntoBuffer()
        {
            int length = reads.Next(1, 64 << 10), from = reads.Next(source.Length - length), to =
                reads.Next(expected.Length - length);
            Span<byte> target = buffer.AsSpan(Half + to, length);
            wrongReads += target.SequenceEqual(expected.AsSpan(to, length)) && RandomAccess.Read(file, target, from) == length
                ? 0
                : 1;
            source.AsSpan(from, length).CopyTo(expected.AsSpan(to));
        }

        void Move()
        {
            long start = moves.NextInt64(buffer.Length - (8 * MiB));
            _ = moves.Next(3) == 0 ? buffer.Prefetch(start, 8 * MiB) : buffer.Demote(start, 8 * MiB);
        }

        static void Collect()
        {
            GC.Collect(2, GCCollectionMode.Forced, blocking: true, compacting: true);
            Thread.Sleep(20);
        }
    }
}
