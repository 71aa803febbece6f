using System.Runtime.InteropServices;

namespace Stores;

/// <summary>A library's own arenas from <c>mmap</c>, each half filled. Its check discards a part of each.</summary>
internal sealed unsafe partial class Arenas : IStore
{
    private const int ArenaBytes = 64 << 20, ChunkBytes = 256 << 10, ReadWrite = 3, PrivateAnonymous = 0x22, DontNeed = 4;

    private readonly List<nint> _chunks = [];

    public Arenas(long bytes)
    {
        ColdBytes = bytes;
        for (nint arena = 0, used = 0; (long)_chunks.Count * ChunkBytes < bytes; used = (used + ChunkBytes) % (ArenaBytes / 2))
        {
            arena = used == 0 ? Map(0, ArenaBytes, ReadWrite, PrivateAnonymous, -1, 0) : arena;
            IStore.Fill(_chunks.Count, Chunk(arena + used));
            _chunks.Add(arena + used);
        }
    }

    public long ColdBytes { get; }

    public void Step(Random random) => Thread.Sleep(100);

    public long CountWrong() => _chunks.Where((chunk, key) => key % 7 == 0
        ? Advise(chunk, ChunkBytes, DontNeed) != 0 || Chunk(chunk).ContainsAnyExcept((byte)0)
        : !IStore.Value(key, ChunkBytes).AsSpan().SequenceEqual(Chunk(chunk))).Count();

    private static Span<byte> Chunk(nint start) => new((void*)start, ChunkBytes);

    [LibraryImport("libc", EntryPoint = "mmap")]
    private static partial nint Map(nint address, long bytes, int protection, int flags, int file, long offset);

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nint start, long bytes, int advice);
}

/// <summary>Counters in large arrays. A job adds one to all every 8 s, or they are idle until random updates begin.</summary>
internal sealed class Counters : IStore
{
    private const int PartLength = 1 << 20;

    private readonly long[][] _parts;
    private readonly bool _sweeps;
    private long _added;
    private volatile bool _isAwake;

    public Counters(long bytes, bool sweeps)
    {
        _parts = [.. Enumerable.Range(0, (int)(bytes / sizeof(long) / PartLength)).Select(_ => new long[PartLength])];
        (ColdBytes, _sweeps) = (bytes, sweeps);
        Sweep();
    }

    public long ColdBytes { get; }

    public void Wake() => _isAwake = true;

    public void Step(Random random)
    {
        if (!_isAwake)
        {
            Thread.Sleep(_sweeps ? 8000 : 5);
            (_sweeps ? Sweep : (Action)null)?.Invoke();
            return;
        }

        for (int update = 0; update < 1000; update++, _added++)
        {
            _parts[random.Next(_parts.Length)][random.Next(PartLength)]++;
        }
    }

    public long CountWrong() => Math.Abs(_parts.Sum(part => part.Sum()) - _added);

    private void Sweep()
    {
        foreach (long[] part in _parts)
        {
            foreach (ref long value in part.AsSpan())
            {
                value++;
            }
        }

        _added += (long)_parts.Length * PartLength;
    }
}

/// <summary>A large-object heap of which a twelfth is alive, with 20 MB a second of short-lived arrays.</summary>
internal sealed class Gaps : IStore
{
    private const int BlockBytes = 1 << 20, OneIn = 12;

    private readonly Blocks _churn = new(0, BlockBytes, isPinned: false, churns: true);
    private readonly byte[][] _kept;

    public Gaps(long bytes)
    {
        List<byte[]> all = [.. Enumerable.Range(0, (int)(bytes / BlockBytes)).Select(key => IStore.Value(key, BlockBytes))];
        (_kept, ColdBytes) = ([.. all.Where((_, key) => key % OneIn == 0)], bytes);
        all.Clear();
    }

    public long ColdBytes { get; }

    public void Step(Random random) => _churn.Step(random);

    public long CountWrong() =>
        _kept.Where((block, index) => !IStore.Value(index * OneIn, BlockBytes).AsSpan().SequenceEqual(block)).Count();
}
