namespace Tierline.Tiers;

/// <summary>
/// Holds released addresses back from reuse, oldest out first, so that a stale span does not reach another buffer.
/// </summary>
internal sealed class Quarantine(int maxRanges, long maxBytes, Action<AddressRange> free)
{
    private readonly Queue<AddressRange> _held = new();
    private long _bytes;

    public void Add(AddressRange range)
    {
        lock (_held)
        {
            _held.Enqueue(range);
            _bytes += range.Length;
            Trim(maxRanges);
        }
    }

    /// <summary>Frees all that is held, for when it stands in the way of an allocation.</summary>
    public void Empty()
    {
        lock (_held)
        {
            Trim(0);
        }
    }

    private void Trim(int ranges)
    {
        while (_held.Count > ranges || _bytes > maxBytes)
        {
            AddressRange oldest = _held.Dequeue();
            _bytes -= oldest.Length;
            free(oldest);
        }
    }
}
