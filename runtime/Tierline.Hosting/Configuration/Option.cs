using System.Globalization;
using Tierline.Settings;

namespace Tierline.Hosting.Configuration;

/// <summary>One key of the configuration section.</summary>
/// <param name="Setting">Its name, and what it accepts.</param>
/// <param name="Copy">Takes it from the first options to the second.</param>
/// <param name="Show">Its value as text, which is equal for equal values.</param>
/// <param name="Change">Takes it from the second settings to those of a running heap; null if that needs a restart.</param>
internal sealed record Option(
    Setting Setting,
    Action<TieringOptions, TieringOptions> Copy,
    Func<HeapSettings, string> Show,
    Func<HeapSettings, HeapSettings, HeapSettings>? Change = null)
{
    public static readonly Option Enabled = new(
        HeapSettings.EnabledSetting,
        (from, to) => to.Enabled = from.Enabled,
        settings => settings.Enabled ? "true" : "false",
        (running, read) => running with { Enabled = read.Enabled });

    public static readonly Option FastBudget = new(
        HeapSettings.FastBudgetSetting,
        (from, to) => to.FastBudget = from.FastBudget,
        settings => settings.FastBudget?.ToString() ?? "none",
        (running, read) => running with { FastBudget = read.FastBudget });

    public static readonly Option Slowdown = new(
        HeapSettings.SlowdownSetting,
        (from, to) => to.TolerableSlowdown = from.TolerableSlowdown,
        settings => string.Create(CultureInfo.InvariantCulture, $"{settings.TolerableSlowdown * 100:G12}%"),
        (running, read) => running with { TolerableSlowdown = read.TolerableSlowdown });

    public static readonly Option Tiers =
        new(HeapSettings.TiersSetting, (from, to) => to.Tiers = from.Tiers, settings => settings.Tiers.ToString());

    public static readonly Option[] All =
    [
        new(HeapSettings.PolicySetting, (from, to) => to.Policy = from.Policy, settings => settings.Policy),
        new(
            HeapSettings.ColdAfterSetting,
            (from, to) => to.ColdAfter = from.ColdAfter,
            settings => $"{settings.ColdAfter}",
            (running, read) => running with { ColdAfter = read.ColdAfter }),
        FastBudget,
        Slowdown,
        new(HeapSettings.MaxPauseSetting, (from, to) => to.MaxPause = from.MaxPause, settings => $"{settings.MaxPause}"),
        Tiers,
        new(
            HeapSettings.MemoryKindsSetting,
            (from, to) => to.MemoryKinds = from.MemoryKinds,
            settings => $"{settings.MemoryKinds}"),
        new(
            HeapSettings.CompactHeapSetting,
            (from, to) => to.CompactHeap = from.CompactHeap,
            settings => settings.CompactHeap ? "true" : "false"),
        new(
            HeapSettings.StorageLimitSetting,
            (from, to) => to.StorageLimit = from.StorageLimit,
            settings => settings.StorageLimit is { } bytes ? ByteSize.Format(bytes) : "none"),
        new(
            HeapSettings.DailyWriteLimitSetting,
            (from, to) => to.DailyWriteLimit = from.DailyWriteLimit,
            settings => settings.DailyWriteLimit is { } bytes ? ByteSize.Format(bytes) : "none"),
        new(
            HeapSettings.StorageDirectorySetting,
            (from, to) => to.StorageDirectory = from.StorageDirectory,
            settings => settings.StorageDirectory ?? "the default"),
        Enabled,
    ];

    public string Name => Setting.Name;

    /// <summary>Reads text exactly as the option's environment variable is read; null if it is wrong.</summary>
    public TieringOptions? Parse(string text)
    {
        var options = new TieringOptions(variable => variable == Setting.Variable ? text : null);
        return Objection(options) is null ? options : null;
    }

    /// <summary>Why a heap would refuse these options; null if it would not.</summary>
    public static string? Objection(TieringOptions options)
    {
        try
        {
            HeapSettings.From(options);
            return null;
        }
        catch (ArgumentException error)
        {
            return error.Message;
        }
    }
}
