using System.Globalization;
using Tierline.Platform;
using Tierline.Settings;
using Tierline.Tiers;

namespace Tierline.Collector;

/// <summary>How a process is to be watched. The <c>TIERLINE_*</c> variables of this process apply.</summary>
internal sealed class RecordingOptions
{
    public const int DefaultBufferMebibytes = 256;

    private static readonly Setting[] Passed =
        [HeapSettings.PolicySetting, HeapSettings.FastBudgetSetting, HeapSettings.SlowdownSetting, HeapSettings.TiersSetting];

    /// <param name="movesMemory">False to observe only.</param>
    /// <param name="coldAfter">Overrides the variable.</param>
    /// <param name="duration">If it is short and nothing else says, the cold time is a third of it.</param>
    /// <exception cref="CollectorException">A variable is wrong, or names a tier that cannot be had.</exception>
    public RecordingOptions(bool movesMemory, TimeSpan? coldAfter, TimeSpan? duration)
    {
        if (!Kernel.IsSupported)
        {
            throw new CollectorException("watching a process needs Linux on x86-64 or arm64.");
        }

        try
        {
            var settings = HeapSettings.From(new TieringOptions());
            var tiers = new TierSet(Kernel.Real, "/", settings.Tiers, settings.StorageDirectory);
            string? stated = Environment.GetEnvironmentVariable(HeapSettings.ColdAfterSetting.Variable);
            ColdAfter = coldAfter ?? (!string.IsNullOrWhiteSpace(stated) || duration is not { } time
                ? settings.ColdAfter
                : Times.Max(Times.Min(settings.ColdAfter, time / 3), TimeSpan.FromMilliseconds(100)));
            (MovesMemory, ArrayTiers) = (movesMemory, tiers.AnonymousTiers);
            WhyNoTier = $"{tiers.ProblemOf(TierKind.Numa)}, and {tiers.ProblemOf(TierKind.Swap)}";
        }
        catch (Exception error) when (error is ArgumentException or TierUnavailableException)
        {
            throw new CollectorException(error.Message, error);
        }
    }

    public bool MovesMemory { get; }

    public TimeSpan ColdAfter { get; }

    /// <summary>Whether a timeline is kept.</summary>
    public bool KeepsHistory { get; init; }

    /// <summary>Whether arrays from before an attach are named by type, at the price of a blocking collection.</summary>
    public bool NamesTypes { get; init; }

    /// <summary>The memory that the process may take for events that wait to be sent. Past that they are lost.</summary>
    public int BufferMebibytes { get; init; } = DefaultBufferMebibytes;

    /// <summary>The slow tiers that could take arrays, as this process sees the machine.</summary>
    public IReadOnlyList<string> ArrayTiers { get; }

    public string WhyNoTier { get; }

    public TimeSpan ReportInterval => Times.Min(ColdAfter / 10, TimeSpan.FromSeconds(1));

    /// <summary>To observe is to run the default policy, which tells what is cold, with no tier to move it to.</summary>
    public Dictionary<string, string> AgentVariables()
    {
        Dictionary<string, string> variables = (MovesMemory ? Passed : [HeapSettings.SlowdownSetting])
            .ToDictionary(setting => setting.Variable, setting => Environment.GetEnvironmentVariable(setting.Variable) ?? "");
        variables.TryAdd(HeapSettings.TiersSetting.Variable, "none");
        variables[HeapSettings.ColdAfterSetting.Variable] =
            string.Create(CultureInfo.InvariantCulture, $"{(long)ColdAfter.TotalMilliseconds}ms");
        return variables;
    }
}
