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

    private const long UsedOneIn = 8;

    private List<AddressRange> _used = [];
    private long _leastAnonymous, _reservedBytes;
    private bool _isLarge;

    public string? Problem { get; private set; }

    /// <summary>What it has found, and leaves because of the <see cref="Problem"/>.</summary>
    public List<AddressRange> Left { get; private set; } = [];

    public bool HasChanged(ProcessWords memory)
    {
        long anonymous = _reservedBytes < NoticedGrowth ? _leastAnonymous : ProcessMemory.AnonymousBytes();
        _leastAnonymous = Math.Min(_leastAnonymous, anonymous);
        return anonymous - _leastAnonymous >= NoticedGrowth;
    }

    /// <summary>Call it after the source of <c>malloc</c>'s memory.</summary>
    public IEnumerable<FoundRange> Find(ProcessWords memory, MemoryMaps maps, List<AddressRange> unclaimed)
    {
        _leastAnonymous = ProcessMemory.AnonymousBytes();
        List<AddressRange> others = malloc.Claimed.Concat(GcRegions.Territory(maps)).Merge();
        List<AddressRange> areas = [.. unclaimed
            .SelectMany(area => AddressRange.Between(Stacks.EndIn(memory, maps, area), area.End).Without(others))
            .Where(area => area.Length >= Outline.NoticedBytes)];
        _used = areas.SelectMany(UsedParts).Merge();
        long usedBytes = _used.Sum(range => range.Length);
        (_reservedBytes, _isLarge) = (areas.Sum(area => area.Length) - usedBytes, _isLarge || usedBytes > RuntimesBytes);
        Problem = !_isLarge ? null
            : !GcRegions.KnowsGenerations ? "it cannot be told from the GC's young generations"
            : malloc.Problem ?? kernel.InlineCalls.FindProblem(maps);
        Left = Problem is null ? [] : _used;
        return _isLarge && Problem is null ? _used.SelectMany(Cut) : [];
    }

    private static IEnumerable<FoundRange> Cut(AddressRange used)
    {
        foreach (AddressRange range in used.CutAt(LongestRange))
        {
            yield return new FoundRange(range, new Owner(RangeKind.Mapped));
        }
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
