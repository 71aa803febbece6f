namespace Tierline.Platform;

/// <summary>One region of the GC's heap, or one segment where it has no regions.</summary>
/// <param name="Generation">One of the constants here.</param>
/// <param name="Used">From its first object to the end of its last.</param>
/// <param name="ReservedEnd">How far it may grow.</param>
internal readonly record struct GcRegion(int Generation, AddressRange Used, long ReservedEnd)
{
    /// <summary>The GC keeps it for later, with whatever bytes it had.</summary>
    public const int Free = -1;

    /// <summary>Any of generations 0 to 2.</summary>
    public const int SmallObjects = 2;

    public const int LargeObjectHeap = 3, PinnedHeap = 4;

    /// <summary>Whether it is known to hold small objects of generation 2, and no younger ones.</summary>
    public bool IsOld { get; init; }

    /// <summary>All of its addresses.</summary>
    public AddressRange Reserved => AddressRange.Between(AddressRange.AlignDown(Used.Start - 1, Kernel.PageBytes), ReservedEnd);
}
