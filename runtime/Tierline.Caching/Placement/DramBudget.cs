using Tierline.Caching.Indexing;
using Tierline.Caching.Logs;

namespace Tierline.Caching.Placement;

/// <summary>Shares the DRAM limit among the index, the pages that cold reads bring back, and the hot log.</summary>
internal sealed class DramBudget
{
    // The cold log's open segment, the hot log's two spares, the two by which writers may be ahead of maintenance, and the one
    // that a writer opens before it is found to be so.
    private const long ReserveBytes = 6 * Segment.GranuleBytes, LeadBytes = 2 * Segment.GranuleBytes;

    private readonly Store _store;
    private readonly long _limit;

    public DramBudget(Store store, CacheSettings settings)
    {
        (_store, _limit) = (store, settings.DramLimit ?? (store.SlowTier.Exists ? settings.SafeDramBytes : long.MaxValue));
        StrayBytes = Math.Clamp(_limit / 16, Segment.GranuleBytes, settings.DramLimit is null ? 32 << 20 : 256 << 20);
        Update();

        // With nowhere else to go, all must fit DRAM, dead space included.
        SizeLimit = store.SlowTier.Exists ? settings.SizeLimit : Math.Min(settings.SizeLimit, (_limit - ReserveBytes) / 3 * 2);
    }

    public long SizeLimit { get; }

    public long StrayBytes { get; }

    /// <summary>What the hot log may take.</summary>
    public long HotBytes { get; private set; }

    public bool HasRoom => _store.Hot.SegmentBytes < 0.9 * HotBytes;

    public bool IsExceeded => _store.Hot.SegmentBytes > HotBytes;

    /// <summary>Whether maintenance has fallen so far behind that writers must help.</summary>
    public bool IsOverrun => _store.Hot.SegmentBytes - LeadBytes > HotBytes;

    public void Update() => HotBytes = Math.Max(
        3 * Segment.GranuleBytes,
        _limit - ReserveBytes - _store.Index.Bytes - (_store.SlowTier.Exists ? StrayBytes + _store.SlowTier.RefusedBytes : 0));
}
