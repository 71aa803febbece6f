using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>What is known of a granule's place in a <see cref="StorageFile"/>.</summary>
internal enum PlaceUse : byte
{
    Empty,

    /// <summary>It holds space, and this process is known not to map it.</summary>
    Stale,

    /// <summary>A reading of the mappings did not show it, which a pause has yet to confirm.</summary>
    Doubtful,

    /// <summary>Its granule is anonymous. The file is shared, so its blocks stay reserved for the granule's return.</summary>
    Vacant,

    /// <summary>Some of it may be mapped privately.</summary>
    Private,

    Shared,
}

/// <summary>The places of one file, by the addresses of their granules, and the share of the disk limit that they hold.</summary>
/// <remarks>Any thread may ask for the use of a place, or set it.</remarks>
/// <param name="isShared">Whether a place is shared until it is set; otherwise it is empty.</param>
internal sealed class Places(bool isShared) : IDisposable
{
    private readonly PlaceUse _usual = isShared ? PlaceUse.Shared : PlaceUse.Empty;
    private readonly Dictionary<long, PlaceUse> _uses = [];
    private readonly int[] _counts = new int[(int)PlaceUse.Shared + 1];

    /// <summary>What has been taken of the <see cref="DiskQuota"/>, and goes back with the file.</summary>
    public long QuotaBytes { get; set; }

    /// <summary>Where the granules begin whose places have been set. No other thread may set one while it is listed.</summary>
    public Dictionary<long, PlaceUse>.KeyCollection Starts => _uses.Keys;

    /// <summary>The place that a range begins in.</summary>
    public PlaceUse this[AddressRange range]
    {
        get
        {
            lock (_uses)
            {
                return _uses.TryGetValue(KeyOf(range), out PlaceUse use) ? use : _usual;
            }
        }
    }

    public int Count(PlaceUse use) => _counts[(int)use];

    public void Set(AddressRange granules, PlaceUse use)
    {
        lock (_uses)
        {
            int before = _uses.Count;
            foreach (AddressRange granule in granules.CutAt(Granule.LiveBytes))
            {
                _counts[(int)this[granule]]--;
                _counts[(int)use]++;
                if (use == _usual)
                {
                    _uses.Remove(KeyOf(granule));
                }
                else
                {
                    _uses[KeyOf(granule)] = use;
                }
            }

            CountDetached(_uses.Count - before);
        }
    }

    /// <summary>Takes all that is asked for of the disk limit, or else as many whole granules as are left.</summary>
    public long Take(long bytes, long? limitBytes)
    {
        long taken = ProcessWide.Current.Disk.Take(bytes, limitBytes);
        QuotaBytes += taken;
        return taken;
    }

    public void GiveBack(long bytes)
    {
        ProcessWide.Current.Disk.Release(bytes);
        QuotaBytes -= bytes;
    }

    public void Dispose()
    {
        GiveBack(QuotaBytes);
        CountDetached(-_uses.Count);
    }

    private static long KeyOf(AddressRange range) => AddressRange.AlignDown(range.Start, Granule.LiveBytes);

    // Memory that began as anonymous is counted whole, by its backing.
    private void CountDetached(int granules) =>
        ProcessWide.Current.Totals.AddUnreclaimable(isShared ? granules * Granule.LiveBytes : 0);
}
