using Tierline.Policies;

namespace Tierline.Settings;

/// <summary>A heap's options, checked.</summary>
internal sealed record HeapSettings(
    string Policy,
    TimeSpan ColdAfter,
    MemoryBudget? FastBudget,
    double TolerableSlowdown,
    TierSelection Tiers,
    string? StorageDirectory,
    TimeSpan MaxPause,
    long? StorageLimit,
    MemoryKinds MemoryKinds,
    bool CompactHeap,
    long? DailyWriteLimit,
    bool Enabled)
{
    public static readonly Setting EnabledSetting = new(nameof(Enabled), "TIERLINE_ENABLED", "'true' or 'false'");

    public static readonly Setting PolicySetting =
        new(nameof(Policy), "TIERLINE_POLICY", $"one of: {string.Join(", ", PolicyCatalog.Names)}");

    public static readonly Setting ColdAfterSetting =
        new(nameof(ColdAfter), "TIERLINE_COLD_AFTER", "a time from 10ms to 365d with its unit, such as 500ms, 30s, 5m or 2h");

    public static readonly Setting FastBudgetSetting = new(
        nameof(FastBudget), "TIERLINE_FAST_BUDGET", "a size such as 4GiB, 4g or 4GB, a percentage up to 100%, or 'none'");

    public static readonly Setting SlowdownSetting = new(
        nameof(TolerableSlowdown), "TIERLINE_SLOWDOWN", "a percentage from 0% to 100%, such as 1% (in code a fraction: 0.01)");

    public static readonly Setting MaxPauseSetting =
        new(nameof(MaxPause), "TIERLINE_MAX_PAUSE", "0 for never, or a time up to 1m with its unit, such as 5ms or 20ms");

    public static readonly Setting TiersSetting = new(nameof(Tiers), "TIERLINE_TIERS", TierSelection.Accepted);

    public static readonly Setting MemoryKindsSetting = new(nameof(MemoryKinds), "TIERLINE_MEMORY_KINDS", MemoryKinds.Accepted);

    public static readonly Setting CompactHeapSetting = new(nameof(CompactHeap), "TIERLINE_COMPACT_HEAP", "'true' or 'false'");
    public static readonly Setting StorageLimitSetting =
        new(nameof(StorageLimit), "TIERLINE_STORAGE_LIMIT", "a size such as 20GiB, 20g or 20GB, or 'none'");

    public static readonly Setting DailyWriteLimitSetting =
        new(nameof(DailyWriteLimit), "TIERLINE_DAILY_WRITE_LIMIT", "a size such as 100GiB, 100g or 100GB, or 'none'");

    public static readonly Setting StorageDirectorySetting =
        new(nameof(StorageDirectory), "TIERLINE_STORAGE_DIR", "the path of a directory");

    /// <summary>
    /// The pace of sweeps, write-backs and retries: the cold time, but no slower than the kernel's own write-back.
    /// </summary>
    public TimeSpan MaintenanceInterval => Times.Min(ColdAfter, TimeSpan.FromSeconds(30));

    /// <summary>How often memory pressure is read.</summary>
    public TimeSpan CheckInterval => Times.Min(ColdAfter / 5, TimeSpan.FromSeconds(1));

    public static bool IsValidColdAfter(TimeSpan time) => time >= TimeSpan.FromMilliseconds(10) && time <= TimeSpan.FromDays(365);

    public static TimeSpan CheckColdAfter(TimeSpan time) => IsValidColdAfter(time) ? time : throw ColdAfterSetting.Reject(time);

    public static bool IsValidMaxPause(TimeSpan time) => time >= TimeSpan.Zero && time <= TimeSpan.FromMinutes(1);

    public static double CheckSlowdown(double share) => share is >= 0 and <= 1 ? share : throw SlowdownSetting.Reject(share);

    /// <exception cref="ArgumentException">A value is wrong.</exception>
    public static HeapSettings From(TieringOptions options) => new(
        PolicyCatalog.Names.FirstOrDefault(name => name.Equals(options.Policy.Trim(), StringComparison.OrdinalIgnoreCase))
            ?? throw PolicySetting.Reject(options.Policy),
        CheckColdAfter(options.ColdAfter),
        options.FastBudget,
        CheckSlowdown(options.TolerableSlowdown),
        TierSelection.Parse(options.Tiers) ?? throw TiersSetting.Reject(options.Tiers),
        options.StorageDirectory is { } path && (string.IsNullOrWhiteSpace(path) || path.Contains('\0'))
            ? throw StorageDirectorySetting.Reject(path)
            : options.StorageDirectory,
        IsValidMaxPause(options.MaxPause) ? options.MaxPause : throw MaxPauseSetting.Reject(options.MaxPause),
        options.StorageLimit < 0 ? throw StorageLimitSetting.Reject(options.StorageLimit) : options.StorageLimit,
        MemoryKinds.Parse(options.MemoryKinds) ?? throw MemoryKindsSetting.Reject(options.MemoryKinds),
        options.CompactHeap,
        options.DailyWriteLimit < 0 ? throw DailyWriteLimitSetting.Reject(options.DailyWriteLimit) : options.DailyWriteLimit,
        options.Enabled);
}
