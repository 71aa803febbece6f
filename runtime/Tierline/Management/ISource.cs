using Tierline.Platform;
using Tierline.Tiers;

namespace Tierline.Management;

/// <summary>Memory of the process that may be tracked as one range.</summary>
internal readonly record struct FoundRange(AddressRange Range, Owner Owner)
{
    public IEnumerable<FoundRange> Without(List<AddressRange> others)
    {
        Owner owner = Owner;
        return Range.Without(others).Select(rest => new FoundRange(rest, owner));
    }
}

/// <summary>Finds the memory of one allocator. It reads a process that is running, so its answers are guesses.</summary>
internal interface ISource
{
    /// <summary>Why it cannot find some or all of that memory; null if it can.</summary>
    string? Problem { get; }

    /// <summary>Whether its memory has changed in a way that the mappings may not show. It allocates nothing.</summary>
    bool HasChanged(ProcessWords memory);

    /// <param name="memory">The process's memory.</param>
    /// <param name="maps">Its mappings.</param>
    /// <param name="unclaimed">Its private, writable memory that is neither the GC's nor a buffer's.</param>
    IEnumerable<FoundRange> Find(ProcessWords memory, MemoryMaps maps, List<AddressRange> unclaimed);
}
