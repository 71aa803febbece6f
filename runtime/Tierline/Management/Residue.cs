using Tierline.Diagnostics;
using Tierline.Engine;
using Tierline.Platform;
using Tierline.Tiers;

namespace Tierline.Management;

/// <summary>Divides the part of the process's resident set that its heap does not track, by what it holds.</summary>
/// <remarks>Each page counts for the first claim that has it, so the parts add up to what the kernel counts.</remarks>
internal sealed class Residue(Kernel kernel, HeapCore heap, ProcessSurvey survey)
{
    private const string NotYetOld =
        ", whose survivors can leave once a collection has made them old; TIERLINE_COMPACT_HEAP=true makes one";

    private readonly List<(long Bytes, string Why)> _parts = [];
    private List<AddressRange> _rest = [];

    /// <summary>Nothing if <c>/proc</c> cannot be read.</summary>
    /// <param name="trackedBytes">What has been counted of the heap's own ranges, in DRAM and on slow nodes.</param>
    public List<(long Bytes, string Why)> Measure(long trackedBytes)
    {
        using var smaps = new Smaps(kernel);
        using var memory = new ProcessWords(kernel);
        using MemoryMaps? maps = MemoryMaps.Read(kernel);
        if (maps is null || smaps.ReadBelow(long.MaxValue) != Errno.None)
        {
            return [];
        }

        Mapping[] all = [.. smaps.Overlapping(new(0, long.MaxValue))];
        long total = (heap.Space?.CachedBytes() ?? 0)
            + all.Sum(each => IsSpilled(maps.At(each.Range.Start)) ? each.AnonymousBytes : each.ResidentBytes);
        _rest = [.. all.Where(each => each.ResidentBytes > 0).Select(each => each.Range)];
        Take(smaps, heap.Allocations.List().Select(each => each.Contents), why: null);
        foreach ((IEnumerable<AddressRange> ranges, string why) in Claims(maps))
        {
            Take(smaps, ranges, why);
        }

        Take(smaps, [.. _rest.Select(area => AddressRange.Between(area.Start, Stacks.EndIn(memory, maps, area)))], "stacks");
        string rule = Rule(survey.Kinds.HasNative, "the runtime's own, and that of libraries while it is under 32 MiB");
        Take(smaps, _rest, $"other native memory{rule}");
        long unaccounted = Math.Max(0, total - trackedBytes - _parts.Sum(part => part.Bytes));
        _parts.Add((unaccounted, "copies in the page cache, on their way to or from the disk"));
        return _parts;
    }

    private static bool IsSpilled(MapEntry entry) => entry is { IsPrivateData: true, Offset: >= SpillSpace.WindowBytes };

    private IEnumerable<(IEnumerable<AddressRange> Ranges, string Why)> Claims(MemoryMaps maps)
    {
        IEnumerable<AddressRange> Mappings(Func<MapEntry, bool> matches) =>
            maps.Entries.Where(matches).Select(each => each.Range);

        IEnumerable<AddressRange> buffers =
            HeapRegistry.List().SelectMany(each => each.Allocations.List()).Select(each => each.OwnMapping);
        yield return (
            buffers.Concat(survey.TrackedByOthers).Concat(Mappings(each => each.Access == "rw-s" && SpillSpace.IsNameless(each))),
            "the program's own tiered buffers");
        yield return (Mappings(each => each.Name.StartsWith("/memfd:doublemapper", StringComparison.Ordinal)),
            "the code that the runtime has compiled, and its types");
        yield return (Mappings(each => each.Access == "rw-s"), "memory that is shared with a file or another process");
        yield return (Mappings(each => !each.IsAnonymous && !SpillSpace.IsNameless(each)),
            "the files of the program and its libraries, most of which the kernel can share or drop");
        yield return (Mappings(each => each.Name == "[stack]"), "stacks");
        yield return (survey.Guarded, "locked, or marked as not to be dumped");
        foreach ((IEnumerable<AddressRange>, string) claim in OfGc(maps))
        {
            yield return claim;
        }

        yield return (survey.Malloc.Claimed, "malloc's memory" + Rule(true, "heaps under 32 MiB, and blocks under 1 MiB"));
        yield return (survey.Mapped.Left, $"native memory that is not from glibc's malloc, because {survey.Mapped.Problem}");
    }

    private IEnumerable<(IEnumerable<AddressRange> Ranges, string Why)> OfGc(MemoryMaps maps)
    {
        List<GcRegion> regions = GcRegions.List() ?? [];
        IEnumerable<AddressRange> Regions(Func<GcRegion, bool> matches) => regions.Where(matches).Select(each => each.Reserved);

        string old = new Owner(RangeKind.SmallObjects).Name;
        string because = survey.Paging.Problem is { } problem ? $", because {problem}" : "";
        bool isManaged = survey.Kinds.HasManaged, isLarge = survey.Gc.MeasureSmallObjects().Old >= GcSource.FewOldBytes;
        bool hasSurvivors = GC.GetGCMemoryInfo().GenerationInfo[1].SizeAfterBytes >= GcSource.FewOldBytes;
        yield return (survey.References, $"arrays of references{because}");
        yield return (Regions(each => each.IsOld), old + (
            isLarge && because is not "" ? because
            : Rule(isManaged, isLarge || survey.Gc.HasManyOld ? "not yet watched" : "they stay while they are under 32 MiB")));
        yield return (Regions(each => each.Generation == GcRegion.SmallObjects), "the young generations" + (
            !GcRegions.KnowsGenerations ? $" and {old}{because}" : hasSurvivors ? NotYetOld : ""));
        yield return (Regions(_ => true), "large and pinned objects" + Rule(isManaged, "new ones, and ranges under 1 MiB"));
        if (GcRegions.Territory(maps) is [var reserved, var tables])
        {
            yield return ([reserved], "the GC's free regions, which it keeps for later");
            yield return ([tables], "the GC's own tables");
        }
    }

    // Where a kind of memory is not tiered at all, the report says so once, and no rule for what is left of it applies.
    private string Rule(bool isTiered, string rule) => isTiered && survey.IsEnabled ? $": {rule}" : "";

    private void Take(Smaps smaps, IEnumerable<AddressRange> ranges, string? why)
    {
        List<AddressRange> claimed = ranges.Where(each => !each.IsEmpty).Select(each => each.Outward(Kernel.PageBytes)).Merge();
        List<AddressRange> rest = [.. _rest.SelectMany(area => area.Without(claimed))];
        if (why is not null)
        {
            _parts.Add((_rest.SelectMany(area => area.Without(rest)).Sum(part => ResidentBytes(smaps, part)), why));
        }

        _rest = rest;
    }

    // smaps tells only of whole mappings. The kernel's page of zeros is in no resident set.
    private long ResidentBytes(Smaps smaps, AddressRange part) => smaps.Total(part)?.ResidentBytes
        ?? kernel.PageMap.MappedBytes(part) - kernel.PageMap.ForeignBytes(part) ?? kernel.ResidentBytes(part);
}
