using System.Buffers;
using System.Runtime.CompilerServices;
using Tierline.Tiers;

namespace Tierline.Buffers;

/// <summary>
/// Rents large blocks as tiered buffers, and small ones from the shared pool. A large block is freed when it is returned:
/// kept for reuse it would hold DRAM, or be written to disk for nobody.
/// </summary>
internal sealed class TieredMemoryPool<T>(TieredHeap heap, string name, TierHint hint) : MemoryPool<T>
    where T : unmanaged
{
    private volatile bool _isDisposed;

    public override int MaxBufferSize => int.MaxValue;

    public override IMemoryOwner<T> Rent(int minBufferSize = -1)
    {
        ObjectDisposedException.ThrowIf(_isDisposed, this);
        return (long)minBufferSize * Unsafe.SizeOf<T>() < Provisioner.MinTieredBytes
            ? Shared.Rent(minBufferSize)
            : new Rental(heap.Allocate<T>(minBufferSize, name, hint));
    }

    protected override void Dispose(bool disposing) => _isDisposed = true;

    private sealed class Rental(TieredBuffer<T> buffer) : IMemoryOwner<T>
    {
        public Memory<T> Memory => buffer.AsMemory();

        public void Dispose() => buffer.Dispose();
    }
}
