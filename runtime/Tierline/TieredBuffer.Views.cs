using System.Buffers;
using System.Runtime.CompilerServices;
using Tierline.Buffers;

namespace Tierline;

public sealed partial class TieredBuffer<T>
{
    // 1 GiB, so that a chunk can be viewed as bytes whatever its element type.
    internal static int DefaultChunkLength => Math.Max(1, (1 << 30) / Unsafe.SizeOf<T>());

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
    public Memory<T> AsMemory() => AsMemory(0L);

    /// <summary>The buffer as consecutive spans of up to 1 GiB, for <c>foreach</c>.</summary>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public ChunkEnumerator<T> GetChunks() => GetChunks(DefaultChunkLength);

    /// <summary>The buffer as consecutive spans of <paramref name="chunkLength"/> elements, the last perhaps shorter.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The chunk length is not positive.</exception>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public ChunkEnumerator<T> GetChunks(int chunkLength) => GetChunks(chunkLength, Length);

    /// <summary>The same as memory, for <c>Parallel.ForEach</c>, LINQ and <c>await</c>.</summary>
    /// <inheritdoc cref="GetChunks(int)"/>
    public IEnumerable<Memory<T>> GetMemoryChunks(int chunkLength) => GetMemoryChunks(chunkLength, Length);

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

    internal ChunkEnumerator<T> GetChunks(int chunkLength, long length)
    {
        ThrowIfDisposed();
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(chunkLength);
        return new ChunkEnumerator<T>(this, chunkLength, length);
    }

    internal IEnumerable<Memory<T>> GetMemoryChunks(int chunkLength, long length)
    {
        ThrowIfDisposed();
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(chunkLength);
        return Chunks();

        IEnumerable<Memory<T>> Chunks()
        {
            for (long start = 0; start < length; start += chunkLength)
            {
                yield return AsMemory(start, (int)Math.Min(chunkLength, length - start));
            }
        }
    }

    internal Stream AsStream(bool writable)
    {
        ThrowIfDisposed();
        return new BufferStream<T>(this, writable);
    }
}
