using System.Runtime.InteropServices;

namespace Tierline.Platform;

/// <summary>The GC's description of a region or a segment, as far as <c>gcinterface.dac.h</c> fixes it for debuggers.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct HeapSegment(
    long Allocated, long Committed, long Reserved, long Used, long FirstObject, long Flags, long Next)
{
    public const int Words = 7;

    private const long IsLarge = 0x8, IsPinned = 0x200;

    /// <summary>The page that it begins with.</summary>
    public long Start => AddressRange.AlignDown(FirstObject - 1, Kernel.PageBytes);

    /// <summary>False for other data, and for a description that was read as it changed.</summary>
    public bool IsSound => FirstObject > Kernel.PageBytes && FirstObject < Reserved && Committed <= Reserved
        && (Committed | Reserved) % Kernel.PageBytes == 0
        && (Allocated == 0 || (FirstObject <= Allocated && Allocated <= Committed));

    public int Generation => Allocated == 0 ? GcRegion.Free
        : (Flags & IsPinned) != 0 ? GcRegion.PinnedHeap
        : (Flags & IsLarge) != 0 ? GcRegion.LargeObjectHeap
        : GcRegion.SmallObjects;

    public static HeapSegment At(ReadOnlySpan<long> words) => MemoryMarshal.Read<HeapSegment>(MemoryMarshal.AsBytes(words));

    /// <summary>One that is not sound, if it cannot be read.</summary>
    public static HeapSegment At(ProcessWords memory, long address)
    {
        Span<long> words = stackalloc long[Words];
        return memory.TryRead(address, words) ? At(words) : default;
    }

    // Where small objects are being allocated, only the mark of what has been handed out is up to date.
    public GcRegion ToRegion() => new(
        Generation,
        AddressRange.Between(
            FirstObject, Generation == GcRegion.SmallObjects ? Math.Clamp(Used, Allocated, Committed) : Allocated),
        Reserved);
}
