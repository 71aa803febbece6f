using Tierline.Blocks;
using Tierline.Platform;
using Tierline.Tiers;

namespace Tierline.Management;

/// <summary>
/// Finds the private memory that neither the GC nor glibc's <c>malloc</c> claims: that of jemalloc, mimalloc and musl, and the
/// arenas of libraries that call <c>mmap</c>.
/// </summary>
/// <remarks>
/// Nothing shows whose such memory is. So it is taken only while no code in the process has <see cref="InlineCalls"/>, and then
/// the hook sees the discards of any owner. Those reserve far more than they use, so only granules that have been in use count.
/// </remarks>
internal sealed class MappedSource(Kernel kernel, MallocSource malloc) : ISource
{
    // The runtime maps about this much for itself, and uses it at moments when the whole program waits.
    private const long RuntimesBytes = 32 << 20;

    // A range is tracked anew when any of it is unmapped, so none is long.
    private const long LongestRange = 64 << 20;

    // The mappings do not show it when an owner fills what it has reserved, but the process's size does.
    private const long NoticedGrowth = 8 << 20;

    private const long LargestGuard = 64 << 10, UsualStack = 8 << 20, UsedOneIn = 8;

    private List<AddressRange> _used = [];
    private long _leastAnonymous, _reservedBytes;
    private bool _isLarge;

    public string? Problem { get; private set; }

    /// <summary>What it has found, and leaves because of the <see cref="Problem"/>.</summary>
    public long LeftBytes { get; private set; }

    public bool HasChanged(ProcessWords memory)
    {
        long anonymous = _reservedBytes < NoticedGrowth ? _leastAnonymous : ProcessMemory.GlanceAtAnonymous();
        _leastAnonymous = Math.Min(_leastAnonymous, anonymous);
        return anonymous - _leastAnonymous >= NoticedGrowth;
    }

    /// <summary>Call it after the source of <c>malloc</c>'s memory.</summary>
    public IEnumerable<FoundRange> Find(ProcessWords memory, MemoryMaps maps, List<AddressRange> unclaimed)
    {
        _leastAnonymous = ProcessMemory.GlanceAtAnonymous();
        List<AddressRange> others = malloc.Claimed.Concat(GcRegions.Territory(maps)).Merge();
        List<AddressRange> areas = [.. unclaimed.SelectMany(area => WithoutStacks(memory, maps, area).Without(others))
            .Where(area => area.Length >= Outline.NoticedBytes)];
        _used = areas.SelectMany(UsedParts).Merge();
        long usedBytes = _used.Sum(range => range.Length);
        (_reservedBytes, _isLarge) = (areas.Sum(area => area.Length) - usedBytes, _isLarge || usedBytes > RuntimesBytes);
        Problem = !_isLarge ? null
            : !GcRegions.KnowsGenerations ? "it cannot be told from the GC's young generations"
            : malloc.Problem ?? kernel.InlineCalls.FindProblem(maps);
        LeftBytes = Problem is null ? 0 : _used.Sum(range => kernel.ResidentBytes(range));
        return _isLarge && Problem is null ? _used.SelectMany(Cut) : [];
    }

    private static IEnumerable<FoundRange> Cut(AddressRange used)
    {
        foreach (AddressRange range in used.CutAt(LongestRange))
        {
            yield return new FoundRange(range, new Owner(RangeKind.Mapped));
        }
    }

    // A stack follows a guard. Before Linux 6.7 it is joined to what comes after it, and only its size tells where it ends.
    private static AddressRange WithoutStacks(ProcessWords memory, MemoryMaps maps, AddressRange area)
    {
        MapEntry first = maps.At(area.Start);
        long end = maps.At(area.Start - 1) is { Access: "---p", Range.Length: <= LargestGuard }
            ? Math.Min(first.Range.End, area.Start + UsualStack)
            : area.Start;
        while (end < area.End && MallocBlocks.IsStacks(memory, maps.At(end)))
        {
            end = maps.At(end).Range.End;
        }

        return AddressRange.Between(end, area.End);
    }

    // What has been found before may since have left memory.
    private IEnumerable<AddressRange> UsedParts(AddressRange area)
    {
        List<AddressRange> unused = [];
        foreach (AddressRange unknown in area.Without(_used))
        {
            foreach (AddressRange part in unknown.CutAt(Granule.LiveBytes))
            {
                if (kernel.ResidentBytes(part) * UsedOneIn < part.Length)
                {
                    unused.Add(part);
                }
            }
        }

        return area.Without(unused);
    }
}
