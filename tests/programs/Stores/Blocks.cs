using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Stores;

/// <summary>Arrays of one size that are written once. If it churns, it also makes 20 MB a second of short-lived ones.</summary>
internal sealed class Blocks(long bytes, int blockBytes, bool isPinned, bool churns) : IStore
{
    private readonly byte[][] _blocks = Load(bytes, blockBytes, isPinned);
    private int _steps;

    /// <summary>Whether it has a full collection every 15 s, in the background and blocking by turns.</summary>
    public bool Collects { get; init; }

    public long ColdBytes => bytes;

    public void Step(Random random)
    {
        Thread.Sleep(100);
        for (int response = 0; response < 20 && churns; response++)
        {
            Respond();
        }

        if (Collects && ++_steps % 150 == 0)
        {
            GC.Collect(2, GCCollectionMode.Forced, blocking: _steps % 300 == 0);
        }
    }

    public long CountWrong() =>
        _blocks.Where((block, key) => !IStore.Value(key, blockBytes).AsSpan().SequenceEqual(block)).Count();

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void Respond() => GC.KeepAlive(new byte[100_000]);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static byte[][] Load(long bytes, int blockBytes, bool isPinned)
    {
        byte[][] blocks = new byte[bytes / blockBytes][];
        for (int key = 0; key < blocks.Length; key++)
        {
            blocks[key] = IStore.Fill(key, GC.AllocateArray<byte>(blockBytes, isPinned));
        }

        return blocks;
    }
}

/// <summary>
/// Beside cold arrays, nothing but allocation: small objects, of which a few live on, and now and then a large one.
/// </summary>
internal sealed class Allocating(long bytes) : IStore
{
    private readonly Blocks _cold = new(bytes, 8 << 20, isPinned: false, churns: false);
    private readonly object[] _kept = new object[8192];
    private int _slot;

    public long ColdBytes => bytes;

    public void Step(Random random)
    {
        for (int step = 0; step < 65_536; step++)
        {
            _kept[step % 16 == 0 ? 2 + (_slot = (_slot + 1) % (_kept.Length - 2)) : 0] = new byte[32 + (step % 128)];
        }

        _kept[1] = new byte[200_000];
    }

    public long CountWrong() => _cold.CountWrong();
}

/// <summary>
/// Blocks of <c>malloc</c> that are written once: half of 1 MiB, and half of 2,000 bytes from another thread's arena.
/// </summary>
internal sealed unsafe class MallocBlocks : IStore
{
    private readonly List<(nint Start, int Bytes)> _blocks = [];

    public MallocBlocks(long bytes)
    {
        ColdBytes = bytes;
        Load(1 << 20);
        Task.Factory.StartNew(() => Load(2000), TaskCreationOptions.LongRunning).Wait();
    }

    public long ColdBytes { get; }

    public void Step(Random random) => Thread.Sleep(100);

    public long CountWrong() => _blocks.Where((block, key) =>
        !IStore.Value(key, block.Bytes).AsSpan().SequenceEqual(new Span<byte>((void*)block.Start, block.Bytes))).Count();

    private void Load(int blockBytes)
    {
        for (long loaded = 0; loaded < ColdBytes / 2; loaded += blockBytes)
        {
            void* start = NativeMemory.Alloc((nuint)blockBytes);
            IStore.Fill(_blocks.Count, new Span<byte>(start, blockBytes));
            _blocks.Add(((nint)start, blockBytes));
        }
    }
}
