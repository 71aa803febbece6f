using System.Buffers;
using System.Diagnostics;

namespace Tierline;

/// <summary>A file mapped for reading, whose cold parts leave the page cache.</summary>
/// <remarks>
/// The file must not be cut short or rewritten in place while it is mapped: a read past its new end ends the process. Replace it
/// by renaming a new file over it, or use <see cref="Tiered.LoadFile"/>.
/// </remarks>
/// <typeparam name="T">The type of the elements.</typeparam>
[DebuggerDisplay("{Name}, Length = {Length}")]
public sealed partial class ReadOnlyTieredBuffer<T> : IDisposable
    where T : unmanaged
{
    private readonly TieredBuffer<T> _buffer;

    internal ReadOnlyTieredBuffer(TieredBuffer<T> buffer) => _buffer = buffer;

    /// <inheritdoc cref="TieredBuffer{T}.Length"/>
    public long Length => _buffer.Length;

    /// <summary>The name it was given, or the file's.</summary>
    public string Name => _buffer.Name;

    /// <inheritdoc cref="TieredBuffer{T}.this[long]"/>
    public ref readonly T this[long index] => ref _buffer[index];

    /// <inheritdoc cref="TieredBuffer{T}.AsSpan(long, int)"/>
    public ReadOnlySpan<T> AsSpan(long start, int length) => _buffer.AsSpan(start, length);

    /// <inheritdoc cref="TieredBuffer{T}.AsSpan()"/>
    public ReadOnlySpan<T> AsSpan() => _buffer.AsSpan();

    /// <inheritdoc cref="TieredBuffer{T}.AsMemory(long, int)"/>
    public ReadOnlyMemory<T> AsMemory(long start, int length) => _buffer.AsMemory(start, length);

    /// <inheritdoc cref="TieredBuffer{T}.AsMemory()"/>
    public ReadOnlyMemory<T> AsMemory() => _buffer.AsMemory();

    /// <inheritdoc cref="TieredBuffer{T}.AsReadOnlySequence()"/>
    public ReadOnlySequence<T> AsReadOnlySequence() => _buffer.AsReadOnlySequence();

    /// <inheritdoc cref="TieredBuffer{T}.AsReadOnlySequence(long, long)"/>
    public ReadOnlySequence<T> AsReadOnlySequence(long start, long length) => _buffer.AsReadOnlySequence(start, length);

    /// <inheritdoc cref="TieredBuffer{T}.AsStream()"/>
    public Stream AsStream() => _buffer.AsStream(writable: false);

    /// <summary>
    /// The address of the first element, valid until the handle is disposed. Writing through it ends the process.
    /// </summary>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public MemoryHandle Pin() => _buffer.Pin();

    /// <inheritdoc cref="TieredBuffer{T}.Demote()"/>
    public long Demote() => _buffer.Demote();

    /// <inheritdoc cref="TieredBuffer{T}.Demote(long, long)"/>
    public long Demote(long start, long length) => _buffer.Demote(start, length);

    /// <inheritdoc cref="TieredBuffer{T}.Prefetch()"/>
    public long Prefetch() => _buffer.Prefetch();

    /// <inheritdoc cref="TieredBuffer{T}.Prefetch(long, long)"/>
    public long Prefetch(long start, long length) => _buffer.Prefetch(start, length);

    /// <inheritdoc cref="TieredBuffer{T}.GetSnapshot"/>
    public BufferSnapshot GetSnapshot() => _buffer.GetSnapshot();

    /// <summary>Unmaps the file, once no pin is left.</summary>
    public void Dispose() => _buffer.Dispose();
}
