using System.Buffers;

namespace Tierline.Tests.Buffers;

public sealed class DisposalRaceTests
{
    private const int Size = 16 << 20;

    private static readonly Dictionary<string, Action<TieredBuffer<byte>, byte[]>> Readers = new()
    {
        ["Read"] = (buffer, copy) => buffer.AsStream().ReadExactly(copy),
        ["ReadAsync"] = (buffer, copy) => buffer.AsStream().ReadExactlyAsync(copy).AsTask().GetAwaiter().GetResult(),
        ["CopyTo"] = (buffer, copy) => buffer.AsStream().CopyTo(new MemoryStream(copy), Size),
        ["Sequence"] = (buffer, copy) => buffer.AsReadOnlySequence().CopyTo(copy),
    };

    public static TheoryData<string> Names => [.. Readers.Keys];

    [SkippableTheory]
    [MemberData(nameof(Names))]
    public void A_copy_that_races_with_disposal_is_right_or_throws(string reader)
    {
        using var rig = new Rig();
        byte[] copy = new byte[Size];
        for (int round = 0; round < 20; round++)
        {
            TieredBuffer<byte> buffer = rig.Allocate(16);
            buffer.AsSpan().Fill(7);
            Array.Clear(copy);

            Exception? error = Race(() => Readers[reader](buffer, copy), () => Volatile.Read(ref copy[Size / 8]) == 7, buffer);

            Assert.True(error is ObjectDisposedException || (error is null && !copy.AsSpan().ContainsAnyExcept((byte)7)));
        }
    }

    [SkippableTheory]
    [InlineData(true)]
    [InlineData(false)]
    public void Growth_that_races_with_disposal_ends_or_throws(bool asWriter)
    {
        using var rig = new Rig();
        byte[] chunk = new byte[4 << 20];
        for (int round = 0; round < 20; round++)
        {
            GrowableTieredBuffer<byte> log = rig.Heap.AllocateGrowable<byte>(GiB);
            void Append()
            {
                while (log.Length < 64 * MiB)
                {
                    (asWriter ? () => log.Write(chunk) : (Action)(() => log.Append(chunk)))();
                }
            }

            Assert.True(Race(Append, () => log.Length > round % 3 * chunk.Length, log) is null or ObjectDisposedException);
        }
    }

    private static Exception? Race(Action work, Func<bool> hasBegun, IDisposable buffer)
    {
        Exception? error = null;
        var worker = new Thread(() => error = Record.Exception(work));
        worker.Start();
        while (!hasBegun() && worker.IsAlive)
        {
            Thread.Yield();
        }

        buffer.Dispose();
        worker.Join();
        return error;
    }
}
