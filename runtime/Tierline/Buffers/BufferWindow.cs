using System.Buffers;

namespace Tierline.Buffers;

/// <summary>A range of a buffer as <see cref="Memory{T}"/>. It checks for disposal each time a span is taken.</summary>
internal sealed class BufferWindow<T>(TieredBuffer<T> buffer, long start, int length) : MemoryManager<T>
    where T : unmanaged
{
    public override Memory<T> Memory => CreateMemory(length);

    public override Span<T> GetSpan() => buffer.AsSpan(start, length);

    public override MemoryHandle Pin(int elementIndex = 0)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)elementIndex, (uint)length, nameof(elementIndex));
        return buffer.PinAt(start + elementIndex);
    }

    // Each handle carries its own token, and the buffer is not the window's to dispose.
    public override void Unpin()
    {
    }

    protected override void Dispose(bool disposing)
    {
    }
}
