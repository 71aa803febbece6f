using System.Buffers;
using System.Runtime.CompilerServices;
using Tierline.Engine;
using Tierline.Tiers;

namespace Tierline.Buffers;

/// <summary>
/// Rents large blocks as tiered buffers, and small ones from the shared pool. A large block is freed when it is returned:
/// kept for reuse it would hold DRAM, or be written to disk for nobody.
/// </summary>
internal sealed class TieredMemoryPool<T>(TieredHeap heap, BufferSite site) : MemoryPool<T>
    where T : unmanaged
{
    private volatile bool _isDisposed;

    public override int MaxBufferSize => int.MaxValue;

    public override IMemoryOwner<T> Rent(int minBufferSize = -1)
    {
        ObjectDisposedException.ThrowIf(_isDisposed, this);
        if ((long)minBufferSize * Unsafe.SizeOf<T>() < Provisioner.MinTieredBytes)
        {
            return Shared.Rent(minBufferSize);
        }

        heap.ThrowIfDisposed();
        return new Rental(heap.AllocateAt<T>(minBufferSize, site));
    }

    protected override void Dispose(bool disposing) => _isDisposed = true;

    private sealed class Rental(TieredBuffer<T> buffer) : IMemoryOwner<T>
    {
        public Memory<T> Memory => buffer.AsMemory();

        public void Dispose() => buffer.Dispose();
    }
}
