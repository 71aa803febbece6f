using Tierline.Settings;

namespace Tierline.Tool.Doctor;

/// <summary>The <c>TIERLINE_*</c> variables as the library reads them. Each is judged alone, so all faults show.</summary>
internal sealed class SettingChecks
{
    private static readonly (Setting Setting, Func<HeapSettings, string> Show)[] Known =
    [
        (HeapSettings.PolicySetting, settings => settings.Policy),
        (HeapSettings.ColdAfterSetting, settings => FormattableString.Invariant($"{settings.ColdAfter.TotalSeconds}s")),
        (HeapSettings.FastBudgetSetting, settings => settings.FastBudget?.ToString() ?? "none"),
        (HeapSettings.SlowdownSetting, settings => FormattableString.Invariant($"{100 * settings.TolerableSlowdown:0.####}%")),
        (HeapSettings.MaxPauseSetting, settings => FormattableString.Invariant($"{settings.MaxPause.TotalMilliseconds}ms")),
        (HeapSettings.TiersSetting, _ => "auto"),
        (HeapSettings.MemoryKindsSetting, settings => $"{settings.MemoryKinds}"),
        (HeapSettings.CompactHeapSetting, settings => settings.CompactHeap ? "true" : "false"),
        (HeapSettings.StorageLimitSetting, settings => settings.StorageLimit is { } bytes ? ByteSize.Format(bytes) : "none"),
        (HeapSettings.DailyWriteLimitSetting, settings => settings.DailyWriteLimit is { } most ? ByteSize.Format(most) : "none"),
        (HeapSettings.StorageDirectorySetting, _ => "the temp folder, else /var/tmp"),
        (HeapSettings.EnabledSetting, settings => settings.Enabled ? "true" : "false"),
    ];

    public SettingChecks(IReadOnlyDictionary<string, string> variables)
    {
        foreach ((Setting setting, Func<HeapSettings, string> show) in Known)
        {
            string? text = variables.TryGetValue(setting.Variable, out string? set) && set.Trim().Length > 0 ? set : null;
            try
            {
                var read = HeapSettings.From(new TieringOptions(name => name == setting.Variable ? text : null));
                bool isVerbatim = setting == HeapSettings.TiersSetting || setting == HeapSettings.StorageDirectorySetting;
                Findings.Add(text is null
                    ? new(setting.Variable, show(read), SettingSource.Default)
                    : new(setting.Variable, isVerbatim ? text : show(read), SettingSource.Environment));
                Tiers = setting == HeapSettings.TiersSetting ? read.Tiers : Tiers;
                StorageDirectory ??= read.StorageDirectory;
            }
            catch (ArgumentException e)
            {
                Findings.Add(new(setting.Variable, text, SettingSource.Environment, e.Message));
            }
        }

        // The value of a variable that is not ours may be a secret, and this output gets pasted into bug reports.
        Findings.AddRange(variables.Keys
            .Where(name => name.StartsWith("TIERLINE_", StringComparison.OrdinalIgnoreCase))
            .Except(Known.Select(known => known.Setting.Variable), Machine.NameComparer)
            .Order(StringComparer.Ordinal)
            .Select(name => new SettingFinding(name, null, SettingSource.Unknown, $"{name} is not a setting of the library.")));
    }

    public static TierSelection Auto => TierSelection.Parse("auto")!;

    public List<SettingFinding> Findings { get; } = [];

    /// <summary>The default, where the variable is wrong.</summary>
    public TierSelection Tiers { get; } = Auto;

    public string? StorageDirectory { get; }

    /// <summary>Records that a well-formed value cannot be honoured.</summary>
    public void Reject(Setting setting, string problem)
    {
        int index = Findings.FindIndex(finding => finding.Name == setting.Variable);
        Findings[index] = Findings[index] with { Problem = problem };
    }
}
