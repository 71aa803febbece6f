using Tierline.Caching.Indexing;
using Tierline.Caching.Logs;
using Tierline.Caching.Placement;
using Tierline.Caching.Threading;

namespace Tierline.Caching;

/// <summary>A cache of bytes that keeps its hot values packed together in DRAM, and the others on a slower tier.</summary>
/// <remarks>
/// It is thread-safe. It lives in one process and does not outlive it, and its keys, values and index are outside the GC's heap.
/// A string is the same key as its UTF-16 bytes. Every member throws <see cref="ObjectDisposedException"/> once it is disposed.
/// </remarks>
public sealed partial class TieredCache : IDisposable
{
    /// <summary>The longest key. A string takes two bytes a character.</summary>
    public const int MaxKeyBytes = 64 << 10;

    /// <summary>The longest value.</summary>
    public const int MaxValueBytes = 64 << 20;

    /// <summary>
    /// What an entry counts for beside its key and value, which are rounded up to eight bytes. Sliding expiry adds 16.
    /// </summary>
    public const int EntryOverheadBytes = Record.HeaderBytes + Store.IndexBytesPerEntry;

    private static readonly TimeSpan MaxDisposalWait = TimeSpan.FromSeconds(10);

    private readonly CacheSettings _settings;
    private readonly TieredHeap _heap;
    private readonly Epochs _epochs = new();
    private readonly Store _store;
    private readonly Heat _heat;
    private readonly Evictor _evictor;
    private readonly DramBudget _budget;

    /// <summary>Makes a cache with the default options.</summary>
    /// <inheritdoc cref="TieredCache(TieredCacheOptions)"/>
    public TieredCache()
        : this(new TieredCacheOptions())
    {
    }

    /// <summary>Makes an empty cache.</summary>
    /// <exception cref="ArgumentException">An option or a <c>TIERLINE_</c> variable has a wrong value.</exception>
    /// <exception cref="TierUnavailableException">A tier that was asked for by name cannot be had.</exception>
    public TieredCache(TieredCacheOptions options)
        : this(options, seed: null) => Maintenance.Start();

    /// <summary>Makes one whose maintenance has no thread.</summary>
    internal TieredCache(TieredCacheOptions options, long? seed)
    {
        var settings = CacheSettings.From(options);
        _heap = new TieredHeap(settings.Heap);
        _settings = settings with { Running = _heap };
        try
        {
            _store = new Store(_heap, _epochs, _settings, seed);
        }
        catch (OutOfMemoryException)
        {
            _heap.Dispose();
            throw;
        }

        (_heat, _budget) = (new Heat(_settings), new DramBudget(_store, _settings));
        _evictor = new Evictor(_store, _heat, _epochs, _settings.Clock);
        Maintenance = new CacheMaintenance(_store, _heat, _evictor, _budget, _epochs, _settings);
    }

    internal CacheMaintenance Maintenance { get; }

    internal TieredHeap Heap => _heap;

    /// <summary>The cache's own counts. They are cheap to take.</summary>
    public TieredCacheStatistics GetStatistics()
    {
        using Participant visit = _epochs.Enter();
        ReadCounts reads = _epochs.Counts;
        return new TieredCacheStatistics
        {
            Count = _store.Count,
            SizeBytes = _store.SizeBytes,
            SizeLimit = _budget.SizeLimit,
            IndexBytes = _store.Index.Bytes,
            HotBytes = _store.Hot.LiveBytes,
            ColdBytes = _store.Cold.LiveBytes,
            DeadBytes = _store.Hot.DeadBytes + _store.Cold.DeadBytes,
            ReclaimedBytes = _store.Hot.ReclaimedBytes + _store.Cold.ReclaimedBytes,
            Hits = reads.Hits,
            ColdHits = reads.ColdHits,
            Misses = reads.Misses,
            Evictions = _evictor.Evictions,
            Problem = _store.SlowTier.Problem ?? Maintenance.Problem,
        };
    }

    /// <summary>Where the keys and values are now, as the kernel reports it. The index is not in it.</summary>
    public TieringSnapshot GetSnapshot()
    {
        using Participant visit = _epochs.Enter();
        return _heap.GetSnapshot();
    }

    /// <summary>Frees the memory and the disk space, when the calls that are under way have ended.</summary>
    /// <remarks>If one has not ended after ten seconds, the memory is left to it.</remarks>
    public void Dispose()
    {
        if (!_epochs.TryClose())
        {
            return;
        }

        Maintenance.Stop();
        if (_epochs.TryDrain(MaxDisposalWait))
        {
            _store.Dispose();
            _epochs.Dispose();
        }

        _heap.Dispose();
    }
}
