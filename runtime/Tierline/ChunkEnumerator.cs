namespace Tierline;

/// <summary>Walks a buffer as consecutive spans, without allocating.</summary>
/// <typeparam name="T">The type of the elements.</typeparam>
public ref struct ChunkEnumerator<T>
    where T : unmanaged
{
    private readonly TieredBuffer<T> _buffer;
    private readonly int _chunkLength;
    private readonly long _length;

    internal ChunkEnumerator(TieredBuffer<T> buffer, int chunkLength, long length) =>
        (_buffer, _chunkLength, _length) = (buffer, chunkLength, length);

    /// <summary>The present chunk.</summary>
    public Span<T> Current { readonly get; private set; }

    /// <summary>The index in the buffer of the present chunk's first element.</summary>
    public long Start { readonly get; private set; }

    /// <summary>Lets <c>foreach</c> walk the chunks.</summary>
    public readonly ChunkEnumerator<T> GetEnumerator() => this;

    /// <summary>Moves to the next chunk; false after the last.</summary>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public bool MoveNext()
    {
        Start += Current.Length;
        Current = _buffer.AsSpan(Start, (int)Math.Min(_chunkLength, _length - Start));
        return !Current.IsEmpty;
    }
}
