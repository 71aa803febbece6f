using Tierline.Collector.Profiling;
using Tierline.Platform;
using Tierline.Settings;
using Tierline.Tiers;

namespace Tierline.Collector;

/// <summary>How a process is to be watched. The <c>TIERLINE_*</c> variables of this process apply.</summary>
internal sealed class RecordingOptions
{
    public const int DefaultBufferMebibytes = 256;

    private static readonly Setting[] Passed =
    [
        HeapSettings.PolicySetting, HeapSettings.FastBudgetSetting, HeapSettings.SlowdownSetting, HeapSettings.TiersSetting,
        HeapSettings.StorageDirectorySetting, HeapSettings.StorageLimitSetting, HeapSettings.MemoryKindsSetting,
        HeapSettings.CompactHeapSetting, HeapSettings.DailyWriteLimitSetting,
    ];

    private readonly bool _statesColdAfter;

    /// <param name="movesMemory">False to observe only.</param>
    /// <param name="coldAfter">Overrides the variable.</param>
    /// <param name="duration">If it is short and nothing else says, the cold time is a third of it.</param>
    /// <param name="maxPause">Overrides the variable.</param>
    /// <exception cref="CollectorException">A variable is wrong, or names a tier that cannot be had.</exception>
    public RecordingOptions(bool movesMemory, TimeSpan? coldAfter, TimeSpan? duration, TimeSpan? maxPause = null)
    {
        if (!Kernel.IsSupported)
        {
            throw new CollectorException("watching a process needs Linux on x86-64 or arm64.");
        }

        try
        {
            var options = new TieringOptions();
            var settings = HeapSettings.From(options);
            var tiers = new TierSet(Kernel.Real, "/", settings.Tiers, settings.StorageDirectory);
            string? stated = Environment.GetEnvironmentVariable(HeapSettings.ColdAfterSetting.Variable);
            _statesColdAfter = coldAfter is not null || !string.IsNullOrWhiteSpace(stated);
            ColdAfter = coldAfter ?? (_statesColdAfter || duration is not { } time
                ? settings.ColdAfter
                : Times.Max(Times.Min(settings.ColdAfter, time / 3), TimeSpan.FromMilliseconds(100)));
            MaxPause = maxPause ?? (options.StatesMaxPause ? settings.MaxPause : ManagedProcess.DefaultMaxPause);
            string? noPause = tiers.ProblemOf(TierKind.Storage)
                ?? (!tiers.BorrowsStorage ? "other tiers are used instead" : MaxPause == TimeSpan.Zero ? "--max-pause is 0"
                    : new PauseConditions(Kernel.Real, "/").FindObstacle(TimeSpan.Zero));
            (MovesMemory, StorageDirectory) = (movesMemory, noPause is null ? tiers.Storage?.Path : null);
            ArrayTiers = [.. tiers.AnonymousTiers, .. noPause is null ? [Blocks.Tier.Storage.Name] : (string[])[]];
            WhyNoTier = $"{tiers.ProblemOf(TierKind.Numa)}; {tiers.ProblemOf(TierKind.Swap)}; "
                + $"and storage cannot be used: {noPause}";
            RunTerms = new RunTerms(ArrayTiers, WhyNoTier, settings, MaxPause, FindDiskBytes(tiers.Storage, options));
        }
        catch (Exception error) when (error is ArgumentException or TierUnavailableException)
        {
            throw new CollectorException(error.Message, error);
        }
    }

    public bool MovesMemory { get; }

    public TimeSpan ColdAfter { get; }

    public TimeSpan MaxPause { get; }

    /// <summary>Where memory goes in pauses; null if none will.</summary>
    public string? StorageDirectory { get; }

    /// <summary>Whether a timeline is kept.</summary>
    public bool KeepsHistory { get; init; }

    /// <summary>Whether arrays from before an attach are named by type, at the price of a blocking collection.</summary>
    public bool NamesTypes { get; init; }

    /// <summary>The memory that the process may take for events that wait to be sent. Past that they are lost.</summary>
    public int BufferMebibytes { get; init; } = DefaultBufferMebibytes;

    /// <summary>The slow tiers that could take memory, as this process sees the machine.</summary>
    public IReadOnlyList<string> ArrayTiers { get; }

    public string WhyNoTier { get; }

    public RunTerms RunTerms { get; }

    /// <summary>The cold time to go by in a process whose own heaps have one, unless the user has stated another.</summary>
    public TimeSpan ColdAfterBeside(TimeSpan? applications) => _statesColdAfter ? ColdAfter : applications ?? ColdAfter;

    /// <summary>To observe is to run the default policy, which tells what is cold, with no tier to move it to.</summary>
    public Dictionary<string, string> AgentVariables(TimeSpan coldAfter)
    {
        Dictionary<string, string> variables = (MovesMemory ? Passed : [HeapSettings.SlowdownSetting])
            .ToDictionary(setting => setting.Variable, setting => Environment.GetEnvironmentVariable(setting.Variable) ?? "");
        variables.TryAdd(HeapSettings.TiersSetting.Variable, "none");
        return variables.Concat(Flags(coldAfter)).ToDictionary();
    }

    /// <summary>The settings that flags can overrule, as variables.</summary>
    public Dictionary<string, string> Flags(TimeSpan? coldAfter = null) => new()
    {
        [HeapSettings.ColdAfterSetting.Variable] =
            FormattableString.Invariant($"{(long)(coldAfter ?? ColdAfter).TotalMilliseconds}ms"),
        [HeapSettings.MaxPauseSetting.Variable] =
            FormattableString.Invariant($"{(MovesMemory ? (long)MaxPause.TotalMicroseconds : 0)}us"),
    };

    /// <summary>One sentence on where cold memory goes, given the tiers that can take it.</summary>
    public string Destination(IReadOnlyList<string> tiers, TimeSpan? coldAfter = null) =>
        $"memory that is idle for {(coldAfter ?? ColdAfter).TotalSeconds:0.###} s goes to "
        + string.Join(", and what has no room there to ", tiers.Select(tier => tier != Blocks.Tier.Storage.Name ? tier
            : $"a nameless, unencrypted file in {StorageDirectory}, in pauses of at most {MaxPause.TotalMilliseconds:0.###} ms"))
        + (tiers.Contains(Blocks.Tier.Storage.Name) ? "" : ", with no pause");

    // As a managed process would have it: its cap, and what the file system can spare.
    private static long FindDiskBytes(StorageDirectory? storage, TieringOptions options)
    {
        if (storage is null || Kernel.Real.DescribeFileSystem(storage.Path, out FileSystem disk) != Errno.None)
        {
            return long.MaxValue;
        }

        using MemoryLimit memory = MemoryLimit.Discover();
        storage.LimitBytes = options.StorageLimit;
        (options.StatesStorageLimit ? null : storage)?.CapByDefault(memory.Read().LimitBytes);
        return Math.Clamp(disk.FreeBytes - storage.HeadroomOf(disk), 0, storage.LimitBytes ?? long.MaxValue);
    }
}
