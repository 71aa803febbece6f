using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>Makes anonymous again whatever still maps a file of the process's memory, tracked or not.</summary>
/// <remarks>
/// The GC's free regions and what an owner has moved with <c>mremap</c> are in no range. The mappings are only a guess at those,
/// and the pause checks each before it copies it.
/// </remarks>
internal sealed class Evacuation(Kernel kernel, Pauser pauser, StorageFile file)
{
    private const long SliceBytes = 8 * Granule.LiveBytes;

    /// <summary>Returns whether nothing maps the file any more.</summary>
    public bool Run()
    {
        LibcHook? hook = LibcHook.Find(kernel, out _);
        foreach (AddressRange slice in (FindMappings() ?? []).Merge().SelectMany(Slices))
        {
            if (pauser.IsPossible() && kernel.Guarded.Read(hook, slice) is { } guarded && !IsGuarded(guarded, slice))
            {
                Copy(slice, new PauseJob(PauseTask.Replace) { Hook = hook, FlagsReadAt = guarded.ReadAt });
            }
        }

        return FindMappings() is [];
    }

    private static IEnumerable<AddressRange> Slices(AddressRange range)
    {
        foreach (AddressRange slice in range.CutAt(SliceBytes))
        {
            yield return slice;
        }
    }

    private bool IsGuarded(GuardedRanges guarded, AddressRange slice)
    {
        using MemoryMaps? maps = MemoryMaps.Read(kernel);
        bool isGcs = maps is not null && GcRegions.Territory(maps) is [var heap, ..] && heap.Contains(slice);
        return guarded.Of(isResetByGc: isGcs).Any(each => !each.Intersect(slice).IsEmpty);
    }

    private void Copy(AddressRange slice, PauseJob job)
    {
        // A pause must not wait for the disk.
        StorageMover.ReadAhead(kernel, slice);
        kernel.Advise(slice, Advice.PopulateRead);
        RemapState[] states = [.. Enumerable.Repeat(RemapState.Pending, Remapper.GranulesIn(slice))];
        new Remapper(kernel, pauser, file).ToAnonymous(slice, states, job, witness: default);
    }

    private List<AddressRange>? FindMappings()
    {
        using MemoryMaps? maps = MemoryMaps.Read(kernel);
        return file.Identity is { } identity
            ? maps?.Entries.Where(entry => entry.File == identity).Select(entry => entry.Range).ToList()
            : null;
    }
}
