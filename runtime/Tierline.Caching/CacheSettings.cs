using Tierline.Caching.Indexing;
using Tierline.Platform;
using Tierline.Settings;

namespace Tierline.Caching;

/// <summary>The options, checked and with their defaults filled in.</summary>
internal sealed record CacheSettings(long SizeLimit, long? DramLimit, bool Evicts, TieringOptions Heap, TimeProvider Clock)
{
    private const long MinSizeLimit = 1 << 10, MaxSizeLimit = 1L << 40, MinDramLimit = 32 << 20;

    // Without Linux, a log takes all its memory at once.
    private const long PortableSizeLimit = 256 << 20;

    /// <summary>The heap once it has been made, whose settings an operator may change.</summary>
    public TieredHeap? Running { get; init; }

    public TimeSpan ColdAfter => Running?.ColdAfter ?? Heap.ColdAfter;

    public double TolerableSlowdown => Running?.TolerableSlowdown ?? Heap.TolerableSlowdown;

    /// <summary>The DRAM that fresh values may take before they are moved out early, if there is no limit.</summary>
    public long SafeDramBytes { get; private init; }

    /// <summary>The entries whose index takes half of the DRAM.</summary>
    public long MaxCount { get; } = DramLimit / 2 / Shard.MostBytesPerEntry ?? long.MaxValue;

    /// <exception cref="ArgumentException">An option is out of its range.</exception>
    public static CacheSettings From(TieredCacheOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        ArgumentNullException.ThrowIfNull(options.Tiering);
        if (options.SizeLimit is < MinSizeLimit or > MaxSizeLimit || options.DramLimit <= 0)
        {
            throw options.DramLimit <= 0
                ? new ArgumentOutOfRangeException(nameof(options), options.DramLimit, "DramLimit is a positive number of bytes.")
                : new ArgumentOutOfRangeException(
                    nameof(options), options.SizeLimit, "SizeLimit is in bytes, from 1 KiB to 1 TiB.");
        }

        long memory = ProcessWide.Current.Limit.Read().LimitBytes;
        long? dram = options.DramLimit ?? options.Tiering.FastBudget?.Resolve(memory);
        TieringOptions heap = options.Tiering.Clone();
        heap.Tiers = HeapSettings.From(heap).Policy == "none" ? "none" : heap.Tiers;
        (heap.Name, heap.Policy, heap.FastBudget, heap.MaxPause) = (heap.Name ?? "cache", "none", null, TimeSpan.Zero);
        return new CacheSettings(
            options.SizeLimit ?? Math.Min(memory / 2, OperatingSystem.IsLinux() ? MaxSizeLimit : PortableSizeLimit),
            dram is { } bytes ? Math.Max(bytes, MinDramLimit) : null,
            options.Evicts,
            heap,
            options.TimeProvider ?? TimeProvider.System)
        {
            SafeDramBytes = Math.Max(memory / 2, MinDramLimit),
        };
    }
}
