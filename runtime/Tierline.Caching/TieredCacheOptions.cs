namespace Tierline.Caching;

/// <summary>The settings of a <see cref="TieredCache"/>.</summary>
public sealed class TieredCacheOptions
{
    /// <summary>
    /// The most bytes to hold on all tiers together, from 1 KiB to 1 TiB: values, keys and
    /// <see cref="TieredCache.EntryOverheadBytes"/> for each. By default, half of the memory that the process may use.
    /// </summary>
    public long? SizeLimit { get; set; }

    /// <summary>
    /// The most bytes to hold in DRAM, index included; 32 MiB is the least that is kept to. By default it is the
    /// <see cref="TieringOptions.FastBudget"/> of <see cref="Tiering"/>, and else half of the memory that the
    /// process may use.
    /// </summary>
    public long? DramLimit { get; set; }

    /// <summary>Whether entries are evicted to stay within the limits, as by default. If not, a new entry is refused.</summary>
    public bool Evicts { get; set; } = true;

    /// <summary>
    /// When a value is cold, what reads of cold values may cost, and where they go. The cache places its values itself and makes
    /// no pause, so it ignores <see cref="TieringOptions.MaxPause"/>, and any policy but <c>none</c>, which keeps all in DRAM.
    /// </summary>
    public TieringOptions Tiering { get; set; } = new();

    /// <summary>The clock by which entries expire. By default it is the registered one, or else the system's.</summary>
    public TimeProvider? TimeProvider { get; set; }
}
