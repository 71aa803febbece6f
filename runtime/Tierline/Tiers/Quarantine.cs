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
            while (_held.Count > maxRanges || _bytes > maxBytes)
            {
                AddressRange oldest = _held.Dequeue();
                _bytes -= oldest.Length;
                free(oldest);
            }
        }
    }
}
