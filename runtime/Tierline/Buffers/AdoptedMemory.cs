using System.Collections.Concurrent;
using Tierline.Engine;
using Tierline.Tiers;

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

    public Loan? FindNative(long address) =>
        _hasNativeBlocks && _records.TryGetValue(address, out Record? record) && record.Loan.IsArrayPresent is null
            ? record.Loan
            : null;

    public void Adopt(Loan loan)
    {
        lock (gate)
        {
            foreach (Record old in _records.Values)
            {
                if (old.Allocation.IsClosed || !old.Loan.Range.Intersect(loan.Range).IsEmpty)
                {
                    End(old.Loan, keepsContents: false);
                }
            }

            if (findHeap()?.Core is { } heap)
            {
                Func<bool> isPresent = loan.IsArrayPresent ?? IsMapped(heap, loan.Range);
                Provenance? provenance = loan.IsArrayPresent is null ? null : Provenance.Array;
                Allocation allocation =
                    heap.Track(loan.Range, loan.Site with { IsAdopted = true }, loan.HoldsReferences, isPresent, provenance);
                _records[loan.Range.Start] = new Record(loan, allocation);
                _hasNativeBlocks |= loan.IsArrayPresent is null;
            }
        }
    }

    /// <param name="loan">The memory.</param>
    /// <param name="keepsContents">False if it is being freed, so that bringing it back to DRAM would be wasted.</param>
    public void End(Loan loan, bool keepsContents)
    {
        Record? record;
        lock (gate)
        {
            if (!_records.TryRemove(loan.Range.Start, out record))
            {
                return;
            }
        }

        // A reallocation may remap the block, which the kernel refuses until the engine's marks are gone.
        ((BorrowedBacking)record.Allocation.Placement.Backing).IsGivenUp = !keepsContents;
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
                    End(record.Loan, keepsContents: true);
                    Adopt(record.Loan);
                }
            }
        }
    }

    private static Func<bool> IsMapped(HeapCore heap, AddressRange range) => () => heap.Services.Kernel?.IsMapped(range) != false;

    private sealed record Record(Loan Loan, Allocation Allocation);
}
