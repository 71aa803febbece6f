using System.Runtime.InteropServices;

namespace Tierline.Policies.Adaptive;

/// <summary>
/// The samples of each page of a granule, which fade. Ageing makes later samples count for more instead of visiting every
/// page, so that a granule without a core costs the same whatever its size.
/// </summary>
internal struct PageCounts
{
    // A page with fewer samples than these may have had them by chance.
    private const float AboveMean = 2, MinSamples = 3;

    // Counts last about as long as the long view of heat, and are scaled back while a float still holds them exactly enough.
    private const float Memory = 0.99f, MaxUnit = 1e6f;

    // All in units of what one sample adds now.
    private float[]? _counts;
    private float _unit, _sum, _peak;

    public readonly bool IsEmpty => _counts is null;

    public readonly int Length => _counts!.Length;

    /// <summary>The samples that make a page part of the core.</summary>
    public readonly float Threshold => Math.Max(MinSamples, (AboveMean * Mean) + MathF.Sqrt(Mean));

    public readonly bool HasCore => _peak / _unit >= Threshold;

    private readonly float Mean => _sum / _unit / Length;

    public readonly float this[int page] => _counts![page] / _unit;

    /// <summary>The first page from a given one on that has samples, or <see cref="Length"/>.</summary>
    public readonly int NextSampled(int page) =>
        MemoryMarshal.Cast<float, int>(_counts.AsSpan(page)).IndexOfAnyExcept(0) is >= 0 and int gap ? page + gap : Length;

    public void Add(int page, int pages)
    {
        if (_counts is null)
        {
            (_counts, _unit) = (new float[pages], 1);
        }

        _sum += _unit;
        _peak = Math.Max(_peak, _counts[page] += _unit);
    }

    public void Age()
    {
        if ((_unit /= Memory) < MaxUnit)
        {
            return;
        }

        (_sum, _peak) = (0, _peak / _unit);
        foreach (ref float count in _counts.AsSpan())
        {
            _sum += count = count > _unit / 100 ? count / _unit : 0;
        }

        _unit = 1;
    }
}
