using System.Runtime.InteropServices;

namespace Tierline.Platform;

/// <summary>A granule of the GC's heap that is on swap or storage. <c>Helper/readahead.h</c> describes the fields.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct PagedGranule(AddressRange Range, long IsMarkedInPlace, long File, long Offset);

/// <summary>Which pages of a granule were in memory as a collection began.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly struct GranuleNote
{
    public readonly PagedGranule Granule;
    private readonly PageBits _resident;

    public bool WasResident(int page) => _resident.Has(page);
}
