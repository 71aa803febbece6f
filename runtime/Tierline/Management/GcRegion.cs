namespace Tierline.Management;

/// <summary>One region of the GC's heap.</summary>
/// <param name="Generation">0 to 2, then the large-object heap and the pinned heap.</param>
/// <param name="Used">From its first object to the end of its last.</param>
/// <param name="ReservedEnd">How far it may grow.</param>
internal readonly record struct GcRegion(int Generation, AddressRange Used, long ReservedEnd)
{
    public const int LargeObjectHeap = 3, PinnedHeap = 4;
}
