using Tierline.Tiers;

namespace Tierline.Engine;

/// <summary>What the application and its compiler said about a buffer.</summary>
internal readonly record struct BufferSite(string Name, AllocationSite Origin, TierHint Hint, bool IsWriteHeavy)
{
    /// <summary>True if nobody asked for it to be tracked, so that it gives way to any other claim on its addresses.</summary>
    public bool IsAdopted { get; init; }
}

/// <summary>
/// One buffer's memory, apart from the object that the application holds. The heap refers only to this, so a buffer that is
/// lost can be collected and reported while its memory stays valid.
/// </summary>
internal sealed class Allocation(HeapCore heap, BufferSite site, Placement placement, AddressRange contents) : Lifetime
{
    private static long _lastId;

    public long Id { get; } = Interlocked.Increment(ref _lastId);

    public HeapCore Heap { get; } = heap;

    public BufferSite Site { get; } = site;

    public Placement Placement { get; } = placement;

    /// <summary>The application's bytes; the backing may reach on to the end of a page.</summary>
    public AddressRange Contents { get; set; } = contents;

    /// <summary>Null if the engine has nothing to do for this memory.</summary>
    public TrackedBuffer? Tracked { get; set; }

    /// <summary>For a tracked array or an adopted block, says whether it is still alive and where it was.</summary>
    public Func<bool>? IsOwnerPresent { get; init; }

    public bool IsLeaked { get; set; }

    /// <summary>Whether the memory is the GC's or native code's, and only tracked.</summary>
    public bool IsBorrowed => Placement.Backing.IsBorrowed;

    /// <summary>The mapping that the library has made for it; empty if it lies in someone else's.</summary>
    public AddressRange OwnMapping => IsBorrowed || Placement.Backing.IsFromMalloc ? default : Placement.Backing.Range;

    public void CloseIfOwnerIsGone()
    {
        if (IsOwnerPresent?.Invoke() == false)
        {
            Placement.Backing.IsOwnerGone = true;
            Close(TimeSpan.Zero);
        }
    }

    /// <summary>Closes it if it must not stand in the way of other memory that is to be tracked at its addresses.</summary>
    public void GiveWay()
    {
        if (Site.IsAdopted)
        {
            Close(TimeSpan.Zero);
        }

        CloseIfOwnerIsGone();
    }

    protected override void Release()
    {
        Placement.Backing.Release();

        // Tracked memory can be made to give way before its heap has admitted it.
        if (IsBorrowed)
        {
            BorrowedRanges.Remove(this);
        }

        Heap.Allocations.Forget(this);
    }
}
