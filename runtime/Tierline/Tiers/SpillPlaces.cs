using System.Collections.Concurrent;
using Tierline.Blocks;

namespace Tierline.Tiers;

/// <summary>What is known of a granule's place in a <see cref="SpillFile"/>.</summary>
internal enum PlaceUse : byte
{
    Empty,

    /// <summary>It holds space, and this process is known not to map it.</summary>
    Stale,

    /// <summary>A reading of the mappings did not show it, which a pause has yet to confirm.</summary>
    Doubtful,

    /// <summary>Some of it may be mapped.</summary>
    Mapped,
}

/// <summary>The places of one file, by the addresses of their granules. Each that is not empty counts in the quota.</summary>
/// <remarks>Any thread may ask for the use of a place. Callers serialise the rest.</remarks>
internal sealed class SpillPlaces : IDisposable
{
    private readonly ConcurrentDictionary<long, PlaceUse> _uses = new(concurrencyLevel: 1, capacity: 31);
    private readonly int[] _counts = new int[(int)PlaceUse.Mapped + 1];

    public bool IsEmpty => _uses.IsEmpty;

    /// <summary>The place that a range lies in. Only <see cref="TryAdd"/> makes one that is empty anything else.</summary>
    public PlaceUse this[AddressRange range]
    {
        get => _uses.GetValueOrDefault(KeyOf(range));
        set
        {
            PlaceUse before = this[range];
            if (before == value)
            {
                return;
            }

            if (value != PlaceUse.Empty)
            {
                _uses[KeyOf(range)] = value;
            }
            else if (_uses.TryRemove(KeyOf(range), out _))
            {
                DiskQuota.Release(Granule.LiveBytes);
            }

            _counts[(int)before]--;
            _counts[(int)value]++;
        }
    }

    /// <summary>Makes an empty place stale. False if the quota has no room for it.</summary>
    public bool TryAdd(AddressRange range, long? limitBytes)
    {
        bool hasRoom = DiskQuota.Take(Granule.LiveBytes, limitBytes) > 0;
        this[range] = hasRoom ? PlaceUse.Stale : PlaceUse.Empty;
        return hasRoom;
    }

    public int Count(PlaceUse use) => _counts[(int)use];

    /// <summary>The granules whose places have a use, in no order.</summary>
    public List<AddressRange> List(PlaceUse use) =>
        [.. _uses.Where(each => each.Value == use).Select(each => new AddressRange(each.Key, Granule.LiveBytes))];

    public void Dispose() => DiskQuota.Release(_uses.Count * Granule.LiveBytes);

    private static long KeyOf(AddressRange range) => AddressRange.AlignDown(range.Start, Granule.LiveBytes);
}
