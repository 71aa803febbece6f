namespace Tierline.Platform;

/// <summary>Lists the GC's regions from its own records, with no collection and no event.</summary>
/// <remarks>
/// The runtime does not say where those records are, so they are recognised by their contents: each must name the addresses
/// that its own place stands for. They change while they are read, so a list is a guess, as any survey is.
/// </remarks>
internal static class GcRegions
{
    // A search can fail on a reading of the mappings that was torn. One that keeps failing is not worth repeating.
    private const int MostSearches = 3;

    private static IGcRecords? _records;
    private static int _searches;

    /// <summary>Whether the lists so far have told generation 2 from the young generations.</summary>
    public static bool KnowsGenerations => _records is RegionTable { KnowsGenerations: true };

    /// <summary>Those in use, in order of address. Null if they cannot be found.</summary>
    public static List<GcRegion>? List()
    {
        if (!Kernel.IsSupported)
        {
            return null;
        }

        using var memory = new ProcessWords(Kernel.Real);
        using MemoryMaps? maps = MemoryMaps.Read(Kernel.Real);
        List<GcRegion> regions = [];
        return maps is not null && TryRead(memory, maps, regions)
            ? regions.FindAll(each => each.Generation != GcRegion.Free)
            : null;
    }

    /// <summary>What the GC uses beside its regions, as far as that is known: free regions, and its larger tables.</summary>
    public static AddressRange[] Territory(MemoryMaps maps) => (_records as RegionTable)?.Territory(maps) ?? [];

    /// <summary>Fills a list with all of them, in order of address. After the first time, it allocates nothing.</summary>
    public static bool TryRead(ProcessWords memory, MemoryMaps maps, List<GcRegion> regions)
    {
        IGcRecords? records = _records ?? (memory.IsOpen && _searches < MostSearches ? Search(memory, maps) : null);
        regions.Clear();
        records?.Read(memory, maps, regions);
        if (regions is [] || (_records is null && !AreCredible(regions)))
        {
            regions.Clear();
            return false;
        }

        _records = records;
        return true;
    }

    private static IGcRecords? Search(ProcessWords memory, MemoryMaps maps)
    {
        _searches++;
        List<MapEntry> anonymous = maps.Entries.FindAll(entry => entry is { IsPrivateData: true, IsAnonymous: true });

        // The GC reserves its tables without access, and then commits the start of each.
        HashSet<long> gapEnds = [.. maps.Entries.Where(entry => entry.Access == "---p").Select(entry => entry.Range.End)];
        return RegionTable.Find(memory, [.. anonymous.Select(entry => entry.Range).Where(range => gapEnds.Contains(range.Start))])
            ?? (IGcRecords)new SegmentChains(memory, [.. anonymous.Select(entry => entry.Range)]);
    }

    private static bool AreCredible(List<GcRegion> regions) =>
        regions.Exists(static each => each.Generation == GcRegion.PinnedHeap)
        && regions.Exists(static each => each.Generation == GcRegion.LargeObjectHeap);
}

/// <summary>Where a GC keeps its <see cref="HeapSegment"/> records.</summary>
internal interface IGcRecords
{
    /// <summary>Adds the regions to an empty list, in order of address.</summary>
    void Read(ProcessWords memory, MemoryMaps maps, List<GcRegion> regions);
}
