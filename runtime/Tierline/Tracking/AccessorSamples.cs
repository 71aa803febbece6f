using Tierline.Blocks;

namespace Tierline.Tracking;

/// <summary>A buffer whose accessors can be made to report their next few addresses.</summary>
internal interface ISampled
{
    void BeginBurst();
}

/// <summary>
/// Exact addresses from a buffer's indexer and slicing. For a burst the buffer lowers the limit of its bounds check to
/// zero, which sends accesses down the path that records them; between bursts sampling costs nothing.
/// </summary>
internal sealed class AccessorSamples
{
    public const int BurstLength = 16;

    private readonly long[] _addresses = new long[BurstLength];

    // Weak, so that a buffer which the application has lost can be found to have leaked.
    private WeakReference<ISampled>? _source;
    private int _count;

    /// <summary>Samples collected so far.</summary>
    public long Total { get; private set; }

    public void Attach(ISampled source) => _source = new WeakReference<ISampled>(source);

    /// <summary>Returns true when the burst is complete.</summary>
    public bool Record(long address)
    {
        int slot = Interlocked.Increment(ref _count) - 1;
        if ((uint)slot < BurstLength)
        {
            _addresses[slot] = address;
        }

        return slot >= BurstLength - 1;
    }

    /// <summary>Ages the granules' counts, adds the last burst to them, and begins the next.</summary>
    public void Collect(Region region)
    {
        foreach (ref Granule granule in region.Granules.AsSpan())
        {
            granule.Samples /= 2;
        }

        foreach (ref long slot in _addresses.AsSpan())
        {
            long address = Interlocked.Exchange(ref slot, 0);
            if (region.Range.Contains(new AddressRange(address, 1)))
            {
                ref Granule granule = ref region.Granules[region.GranuleAt(address)];
                granule.Samples = Granule.Add(granule.Samples, 1);
                Total++;
            }
        }

        Volatile.Write(ref _count, 0);
        if (_source is not null && _source.TryGetTarget(out ISampled? source))
        {
            source.BeginBurst();
        }
    }
}
