using System.Diagnostics;
using Tierline.Blocks;

namespace Tierline.Tracking;

/// <summary>A buffer whose accessors can be made to report their next few addresses.</summary>
internal interface ISampled
{
    void BeginBurst();
}

/// <summary>
/// Exact addresses from a buffer's indexer and slicing. For a burst the buffer lowers the limit of its bounds check to
/// zero, which sends accesses down the path that records them; between bursts sampling costs nothing. How quickly a burst
/// fills tells how many accesses each of its samples stands for.
/// </summary>
internal sealed class AccessorSamples
{
    /// <summary>A longer slice says little about where it is used, and is left to the accessed bits.</summary>
    public const int MaxSliceBytes = 16 << 10;

    private const int LineBits = 9;
    private const double MaxWeight = 100_000;

    // An address and a count of lines in one word, so that a sample is never torn.
    private long[] _slots = new long[SamplingPlan.MinBurst];

    // Weak, so that a buffer which the application has lost can be found to have leaked.
    private WeakReference<ISampled>? _source;
    private int _count, _length = SamplingPlan.MinBurst;
    private long _beganAt, _filledAt;

    /// <summary>Samples collected so far.</summary>
    public long Total { get; private set; }

    /// <summary>The accesses that the last burst stood for.</summary>
    public double Accesses { get; private set; }

    public void Attach(ISampled source) => _source = new WeakReference<ISampled>(source);

    /// <summary>Returns true when the burst is complete.</summary>
    public bool Record(long address, int bytes)
    {
        // An atomic increment would make the access wait for all those before it. A race only loses a sample.
        (long[] slots, int slot) = (_slots, _count++);
        if ((uint)slot < (uint)Math.Min(slots.Length, _length))
        {
            slots[slot] = ((address / CacheLine.Bytes) << LineBits)
                + Math.Clamp(bytes / CacheLine.Bytes, 1, MaxSliceBytes / CacheLine.Bytes);
        }

        if (slot == _length - 1)
        {
            Volatile.Write(ref _filledAt, Stopwatch.GetTimestamp());
        }

        return slot >= _length - 1;
    }

    /// <summary>Adds the last burst to a list.</summary>
    public void Collect(Region region, List<Finding> samples)
    {
        (int before, long filledAt) = (samples.Count, Volatile.Read(ref _filledAt));
        double weight = filledAt > _beganAt
            ? Math.Clamp((double)(Stopwatch.GetTimestamp() - _beganAt) / (filledAt - _beganAt), 1, MaxWeight)
            : 1;
        foreach (ref long slot in _slots.AsSpan(0, Math.Clamp(Volatile.Read(ref _count), 0, _length)))
        {
            long word = Interlocked.Exchange(ref slot, 0), address = (word >> LineBits) * CacheLine.Bytes;
            if (region.Range.Contains(new AddressRange(address, 1)) && address < region.AddressOf(int.MaxValue))
            {
                samples.Add(Finding.OfSample(region, region.PageAt(address), (int)(word & ((1 << LineBits) - 1)), weight));
            }
        }

        Total += samples.Count - before;
        Accesses = (samples.Count - before) * weight;
    }

    public void Begin(int length)
    {
        _slots = length > _slots.Length ? new long[Math.Max(length, 2 * _slots.Length)] : _slots;
        (_length, _beganAt) = (length, Stopwatch.GetTimestamp());
        Volatile.Write(ref _count, 0);
        if (_source is not null && _source.TryGetTarget(out ISampled? source))
        {
            source.BeginBurst();
        }
    }
}
