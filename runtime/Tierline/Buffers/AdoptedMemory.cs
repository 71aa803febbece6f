using System.Collections.Concurrent;
using Tierline.Engine;

namespace Tierline.Buffers;

/// <summary>The memory that is tracked without the application's having asked, by address.</summary>
/// <remarks>
/// Code that is not intercepted may free a block, so any record may be stale. It ends when its range is unmapped, or gives way
/// when other memory is tracked there; until then it costs time and no data, as any borrowed range does.
/// </remarks>
/// <param name="findHeap">Gives the heap that tracks the memory. It is called under <paramref name="gate"/>.</param>
/// <param name="gate">Held while that heap is replaced.</param>
internal sealed class AdoptedMemory(Func<TieredHeap?> findHeap, Lock gate)
{
    private readonly ConcurrentDictionary<long, Record> _records = new();

    // Every intercepted free reads this, and the dictionary's own count takes all of its locks.
    private volatile bool _hasNativeBlocks;

    public static AdoptedMemory OfProcess { get; } = new(Tiered.HeapForAdoption, Tiered.Gate);

    public ExternalMemory? FindNative(long address) =>
        _hasNativeBlocks && _records.TryGetValue(address, out Record? record) && record.ExternalMemory.IsArrayPresent is null
            ? record.ExternalMemory
            : null;

    public void Adopt(ExternalMemory external)
    {
        lock (gate)
        {
            foreach (Record old in _records.Values)
            {
                if (old.Allocation.IsClosed || !old.ExternalMemory.Range.Intersect(external.Range).IsEmpty)
                {
                    End(old.ExternalMemory, keepsContents: false);
                }
            }

            if (findHeap()?.Core is { } heap)
            {
                Func<bool> isPresent = external.IsArrayPresent ?? IsMapped(heap, external.Range);
                Allocation allocation =
                    heap.Allocations.Track(external.Range, external.Site with { IsAdopted = true }, external.Owner, isPresent);
                _records[external.Range.Start] = new Record(external, allocation);
                _hasNativeBlocks |= external.IsArrayPresent is null;
            }
        }
    }

    /// <param name="external">The memory.</param>
    /// <param name="keepsContents">False if it is being freed, so that bringing it back to DRAM would be wasted.</param>
    public void End(ExternalMemory external, bool keepsContents)
    {
        Record? record;
        lock (gate)
        {
            if (!_records.TryRemove(external.Range.Start, out record))
            {
                return;
            }
        }

        // A reallocation may remap the block, which the kernel refuses until the engine's marks are gone.
        record.Allocation.Placement.Backing.IsGivenUp = !keepsContents;
        record.Allocation.Close(keepsContents ? record.Allocation.Heap.Services.PinWait : TimeSpan.Zero);
    }

    /// <summary>Hands everything over to the heap that has replaced the one that tracked it.</summary>
    public void Rehome()
    {
        lock (gate)
        {
            foreach (Record record in _records.Values)
            {
                record.Allocation.CloseIfOwnerIsGone();
                if (!record.Allocation.IsClosed)
                {
                    End(record.ExternalMemory, keepsContents: true);
                    Adopt(record.ExternalMemory);
                }
            }
        }
    }

    private static Func<bool> IsMapped(HeapCore heap, AddressRange range) => () => heap.Services.Kernel?.IsMapped(range) != false;

    private sealed record Record(ExternalMemory ExternalMemory, Allocation Allocation);
}
