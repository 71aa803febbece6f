using System.Buffers;
using System.Runtime.CompilerServices;
using Tierline.Blocks;
using Tierline.Engine;
using Tierline.Tiers;

namespace Tierline.Buffers;

/// <summary>Rents large blocks as tiered buffers, and small ones from the shared pool.</summary>
/// <remarks>
/// A block that is returned is kept for the next renter, and freed before it would be written to disk for nobody.
/// </remarks>
internal sealed class TieredMemoryPool<T>(TieredHeap heap, BufferSite site) : MemoryPool<T>
    where T : unmanaged
{
    private const int MostKept = 32;

    private readonly TimeSpan _keptFor = Times.Min(heap.Core.Settings.ColdAfter / 2, TimeSpan.FromSeconds(10));

    // In the order of their return. The timer exists while there are any.
    private readonly List<(TieredBuffer<T> Block, TimeSpan ReturnedAt)> _kept = [];
    private ITimer? _timer;
    private volatile bool _isDisposed;

    public override int MaxBufferSize => int.MaxValue;

    public override IMemoryOwner<T> Rent(int minBufferSize = -1)
    {
        ObjectDisposedException.ThrowIf(_isDisposed, this);
        long bytes = (long)minBufferSize * Unsafe.SizeOf<T>();
        if (bytes < Provisioner.MinTieredBytes)
        {
            return Shared.Rent(minBufferSize);
        }

        heap.ThrowIfDisposed();
        long length = AddressRange.AlignUp(bytes, Granule.LiveBytes) / Unsafe.SizeOf<T>();
        return new Rental<T>(TakeKept(minBufferSize) ?? heap.AllocateAt<T>(length, site), minBufferSize, Return);
    }

    protected override void Dispose(bool disposing)
    {
        _isDisposed = true;
        Trim();
    }

    private TieredBuffer<T>? TakeKept(long length)
    {
        lock (_kept)
        {
            int index = _kept.FindLastIndex(each => each.Block.Length >= length && each.Block.Length <= 2 * length);
            TieredBuffer<T>? block = index < 0 ? null : _kept[index].Block;
            _kept.RemoveRange(Math.Max(index, 0), index < 0 ? 0 : 1);
            return block;
        }
    }

    private void Return(TieredBuffer<T> block)
    {
        lock (_kept)
        {
            _kept.Add((block, heap.Core.Model.Now));
            _timer ??= heap.Core.Services.Clock.CreateTimer(
                _ => BackgroundThread.Try(static pool => pool.Trim(), this), null, _keptFor / 2, _keptFor / 2);
        }

        Trim();
    }

    private void Trim()
    {
        while (TakeExpired() is { } block)
        {
            block.Dispose();
        }
    }

    private TieredBuffer<T>? TakeExpired()
    {
        lock (_kept)
        {
            if (_kept is not [var (oldest, returnedAt), ..])
            {
                _timer?.Dispose();
                _timer = null;
                return null;
            }

            bool isExpired =
                _isDisposed || heap.Core.IsStopped || _kept.Count > MostKept || heap.Core.Model.Now - returnedAt >= _keptFor;
            _kept.RemoveRange(0, isExpired ? 1 : 0);
            return isExpired ? oldest : null;
        }
    }
}
