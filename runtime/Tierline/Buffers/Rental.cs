using System.Buffers;
using Tierline.Engine;

namespace Tierline.Buffers;

/// <summary>One renter's use of a pooled block. It goes back once: when this is disposed and the last pin is gone.</summary>
internal sealed unsafe class Rental<T>(TieredBuffer<T> block, int length, Action<TieredBuffer<T>> giveBack) : MemoryManager<T>
    where T : unmanaged
{
    private readonly Term _term = new(() => giveBack(block));

    public override Memory<T> Memory => _term.IsClosed ? throw Returned() : CreateMemory(length);

    public override Span<T> GetSpan() => _term.IsClosed ? throw Returned() : block.AsSpan(0, length);

    public override MemoryHandle Pin(int elementIndex = 0)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)elementIndex, (uint)length, nameof(elementIndex));
        return _term.TryPin() ? new MemoryHandle(block.Pointer + elementIndex, pinnable: new PinToken(_term)) : throw Returned();
    }

    // Each handle carries its own token.
    public override void Unpin()
    {
    }

    protected override void Dispose(bool disposing) => _term.Close(TimeSpan.Zero);

    private ObjectDisposedException Returned() => new(block.Name, $"The rental from '{block.Name}' has been returned.");

    private sealed class Term(Action end) : Lifetime
    {
        protected override void Release() => end();
    }
}
