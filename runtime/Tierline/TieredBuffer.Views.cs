using System.Buffers;
using Tierline.Buffers;

namespace Tierline;

public sealed unsafe partial class TieredBuffer<T>
{
    // 1 GiB, so that a chunk can be viewed as bytes whatever its element type.
    private static int DefaultChunkLength => Math.Max(1, (1 << 30) / sizeof(T));

    /// <summary>A range of elements as memory, for use across <c>await</c>. Pinning it keeps it valid through disposal.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The range is not inside the buffer.</exception>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public Memory<T> AsMemory(long start, int length)
    {
        CheckRange(start, length);
        return new BufferWindow<T>(this, start, length).Memory;
    }

    /// <summary>The whole buffer as memory.</summary>
    /// <exception cref="InvalidOperationException">The buffer is longer than a <see cref="Memory{T}"/> can be.</exception>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public Memory<T> AsMemory() => AsMemory(0, WholeLength());

    /// <summary>The buffer as consecutive spans of up to 1 GiB, for <c>foreach</c>.</summary>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public ChunkEnumerator<T> GetChunks() => GetChunks(DefaultChunkLength);

    /// <summary>The buffer as consecutive spans of <paramref name="chunkLength"/> elements, the last perhaps shorter.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The chunk length is not positive.</exception>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public ChunkEnumerator<T> GetChunks(int chunkLength)
    {
        ThrowIfDisposed();
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(chunkLength);
        return new ChunkEnumerator<T>(this, chunkLength);
    }

    /// <summary>The whole buffer as a sequence, with no copy.</summary>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public ReadOnlySequence<T> AsReadOnlySequence() => AsReadOnlySequence(0, Length);

    /// <summary>A range of elements as a sequence, with no copy.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The range is not inside the buffer.</exception>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public ReadOnlySequence<T> AsReadOnlySequence(long start, long length)
    {
        CheckRange(start, length);
        return BufferSegment<T>.Chain(this, start, length, DefaultChunkLength);
    }

    /// <summary>A seekable stream of fixed length over the buffer's bytes. Disposing it leaves the buffer alone.</summary>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public Stream AsStream() => AsStream(writable: true);

    internal Stream AsStream(bool writable)
    {
        ThrowIfDisposed();
        return new BufferStream<T>(this, writable);
    }
}
