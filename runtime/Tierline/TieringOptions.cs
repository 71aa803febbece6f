using Tierline.Policies;
using Tierline.Settings;

namespace Tierline;

/// <summary>The settings of a <see cref="TieredHeap"/>.</summary>
/// <remarks>
/// A value set in code wins; otherwise its environment variable is used, and otherwise its default. A wrong value is an
/// <see cref="ArgumentException"/> that names the setting and what it accepts, at the latest when the heap is made.
/// </remarks>
public sealed class TieringOptions
{
    private readonly Func<string, string?> _environment;
    private string? _policy, _tiers, _storageDirectory, _memoryKinds;
    private TimeSpan? _coldAfter, _maxPause;
    private double? _tolerableSlowdown;
    private MemoryBudget? _fastBudget;
    private long? _storageLimit, _dailyWriteLimit;
    private bool? _compactHeap, _enabled;
    private bool _isFastBudgetSet, _isStorageLimitSet, _isDailyWriteLimitSet;

    /// <summary>Creates options that follow the environment until they are set.</summary>
    public TieringOptions()
        : this(Environment.GetEnvironmentVariable)
    {
    }

    internal TieringOptions(Func<string, string?> environment) => _environment = environment;

    /// <summary>What metrics and events call the heap; see <see cref="TieredHeap.Name"/>.</summary>
    public string? Name { get; set; }

    /// <summary>
    /// Whether memory may leave DRAM; true by default. <c>TIERLINE_ENABLED</c>. A heap that begins without can be started later,
    /// by <c>tierline start</c> or a host's configuration.
    /// </summary>
    public bool Enabled
    {
        get => _enabled ?? Switch(HeapSettings.EnabledSetting, unset: true);
        set => _enabled = value;
    }

    /// <summary>
    /// What decides where memory belongs: <c>adaptive</c> (the default), <c>pet</c>, <c>memtis</c>, <c>autotiering</c>,
    /// <c>colloid</c>, <c>hotbox</c>, or <c>none</c> for explicit moves only. <c>TIERLINE_POLICY</c>.
    /// </summary>
    public string Policy
    {
        get => _policy ?? Variable(HeapSettings.PolicySetting) ?? PolicyCatalog.Default;
        set => _policy = value;
    }

    /// <summary>The idle time after which memory counts as cold; 30 seconds by default. <c>TIERLINE_COLD_AFTER</c>.</summary>
    public TimeSpan ColdAfter
    {
        get => _coldAfter ?? Variable(HeapSettings.ColdAfterSetting) switch
        {
            null => TimeSpan.FromSeconds(30),
            string text when Quantity.TryParseDuration(text, out TimeSpan time) && HeapSettings.IsValidColdAfter(time) => time,
            string text => throw HeapSettings.ColdAfterSetting.Reject(text),
        };
        set => _coldAfter = value;
    }

    /// <summary>
    /// The DRAM that the heap's buffers may hold; null, the default, for no limit. It is soft: a touch always succeeds.
    /// <c>TIERLINE_FAST_BUDGET</c>.
    /// </summary>
    public MemoryBudget? FastBudget
    {
        get => _isFastBudgetSet ? _fastBudget : Variable(HeapSettings.FastBudgetSetting) switch
        {
            null => null,
            string text when text.Trim().Equals("none", StringComparison.OrdinalIgnoreCase) => null,
            string text when MemoryBudget.TryParse(text, out MemoryBudget budget) => budget,
            string text => throw HeapSettings.FastBudgetSetting.Reject(text),
        };
        set => (_fastBudget, _isFastBudgetSet) = (value, true);
    }

    /// <summary>
    /// The share of one thread's time that faults, pauses and watching may take together; 0.01 by default.
    /// <c>TIERLINE_SLOWDOWN</c>, written as <c>1%</c>.
    /// </summary>
    public double TolerableSlowdown
    {
        get => _tolerableSlowdown ?? Variable(HeapSettings.SlowdownSetting) switch
        {
            null => 0.01,
            string text when Quantity.TryParsePercent(text, out double percent) => percent / 100,
            string text => throw HeapSettings.SlowdownSetting.Reject(text),
        };
        set => _tolerableSlowdown = value;
    }

    /// <summary>
    /// The longest that the process's threads may be stopped while memory is remapped; zero, the default, for never.
    /// <c>TIERLINE_MAX_PAUSE</c>, written as <c>20ms</c>.
    /// </summary>
    /// <remarks>
    /// With it, memory that is rewritten and tracked arrays can go to storage, and hot memory stays on anonymous huge pages.
    /// A pause grows with the number of threads, counts against <see cref="TolerableSlowdown"/>, and uses <c>ptrace</c>.
    /// </remarks>
    public TimeSpan MaxPause
    {
        get => _maxPause ?? Variable(HeapSettings.MaxPauseSetting) switch
        {
            null => TimeSpan.Zero,
            string text when Quantity.TryParseDuration(text, out TimeSpan time) && HeapSettings.IsValidMaxPause(time) => time,
            string text => throw HeapSettings.MaxPauseSetting.Reject(text),
        };
        set => _maxPause = value;
    }

    /// <summary>
    /// Where cold memory may go: <c>auto</c> (the default), <c>none</c>, or a list of <c>numa</c> (or nodes, as in
    /// <c>numa:2,3</c>), <c>swap</c> and <c>storage</c>. A tier that is named and cannot be had is an error.
    /// <c>TIERLINE_TIERS</c>.
    /// </summary>
    public string Tiers
    {
        get => _tiers ?? Variable(HeapSettings.TiersSetting) ?? "auto";
        set => _tiers = value;
    }

    /// <summary>
    /// Where the storage tier makes its nameless files. By default, the first of the temp folder and <c>/var/tmp</c> that is
    /// on a local disk. <c>TIERLINE_STORAGE_DIR</c>.
    /// </summary>
    public string? StorageDirectory
    {
        get => _storageDirectory ?? Variable(HeapSettings.StorageDirectorySetting);
        set => _storageDirectory = value;
    }

    /// <summary>
    /// The most bytes of disk that the process's storage files may take; null, the default, for no limit. Past it, memory stays
    /// in DRAM. <c>TIERLINE_STORAGE_LIMIT</c>, written as <c>20GiB</c>.
    /// </summary>
    /// <remarks>
    /// Unless it is set, <see cref="Tiered.ManageProcess"/> takes no more than the memory limit, and leaves a sixth of the file
    /// system free.
    /// </remarks>
    public long? StorageLimit
    {
        get => _isStorageLimitSet ? _storageLimit : Limit(HeapSettings.StorageLimitSetting, unset: null);
        set => (_storageLimit, _isStorageLimitSet) = (value, true);
    }

    /// <summary>
    /// The most bytes that a heap may write to its files and to swap in 24 hours; 100 GiB by default, and null for no limit. Past
    /// it, cold memory waits in DRAM. <c>TIERLINE_DAILY_WRITE_LIMIT</c>, written as <c>20GiB</c> or <c>none</c>.
    /// </summary>
    /// <remarks>The default is under a third of a 480 GB drive a day, which read-intensive SSDs are rated for.</remarks>
    public long? DailyWriteLimit
    {
        get => _isDailyWriteLimitSet ? _dailyWriteLimit : Limit(HeapSettings.DailyWriteLimitSetting, unset: 100L << 30);
        set => (_dailyWriteLimit, _isDailyWriteLimitSet) = (value, true);
    }

    /// <summary>
    /// Which of a process's memory <see cref="Tiered.ManageProcess"/> tiers: <c>all</c> (the default), or a list of
    /// <c>managed</c> for the GC's heap and <c>native</c> for that of other allocators. <c>TIERLINE_MEMORY_KINDS</c>.
    /// </summary>
    /// <remarks>
    /// Native memory, tracked or found, goes to storage only where glibc's <c>madvise</c> can be patched to give zeros there.
    /// <c>native-unchecked</c> lets it go regardless, for a process in which nothing counts on zeros after a discard.
    /// </remarks>
    public string MemoryKinds
    {
        get => _memoryKinds ?? Variable(HeapSettings.MemoryKindsSetting) ?? "all";
        set => _memoryKinds = value;
    }

    /// <summary>
    /// Whether <see cref="Tiered.ManageProcess"/> may compact the GC's heap once, when it has settled with many gaps or with much
    /// in generation 1; false by default. <c>TIERLINE_COMPACT_HEAP</c>, written as <c>true</c> or <c>false</c>.
    /// </summary>
    /// <remarks>That is a blocking collection of about a second a GiB, which <see cref="MaxPause"/> does not limit.</remarks>
    public bool CompactHeap
    {
        get => _compactHeap ?? Switch(HeapSettings.CompactHeapSetting, unset: false);
        set => _compactHeap = value;
    }

    /// <summary>Whether code or the environment has said anything of <see cref="MaxPause"/>.</summary>
    internal bool StatesMaxPause => _maxPause is not null || Variable(HeapSettings.MaxPauseSetting) is not null;

    /// <summary>The same of <see cref="StorageLimit"/>.</summary>
    internal bool StatesStorageLimit => _isStorageLimitSet || Variable(HeapSettings.StorageLimitSetting) is not null;

    internal TieringOptions Clone() => (TieringOptions)MemberwiseClone();

    private string? Variable(Setting setting) =>
        _environment(setting.Variable) is { } text && !string.IsNullOrWhiteSpace(text) ? text : null;

    private bool Switch(Setting setting, bool unset) => Variable(setting)?.Trim().ToUpperInvariant() switch
    {
        null => unset,
        "FALSE" or "0" => false,
        "TRUE" or "1" => true,
        _ => throw setting.Reject(Variable(setting)),
    };

    private long? Limit(Setting setting, long? unset) => Variable(setting) switch
    {
        null => unset,
        string text when text.Trim().Equals("none", StringComparison.OrdinalIgnoreCase) => null,
        string text when MemoryBudget.TryParse(text, out MemoryBudget size) && size.Bytes is { } bytes => bytes,
        string text => throw setting.Reject(text),
    };
}
