using System.Text.Json;
using System.Text.Json.Serialization;

namespace Tierline.Tool.Doctor;

/// <summary>What the doctor found. With <c>--json</c> the names are a contract.</summary>
internal sealed record Diagnosis(
    string System,
    string Runtime,
    string Summary,
    IReadOnlyList<NodeFinding> Nodes,
    IReadOnlyList<TierFinding> Tiers,
    IReadOnlyList<Check> Checks,
    IReadOnlyList<SettingFinding> Settings)
{
    /// <summary>False if an application that uses Tierline would fail to start with these settings.</summary>
    public bool SettingsAreValid => !Settings.Any(setting => setting.IsWrong);

    public string ToJson() => JsonSerializer.Serialize(this, DiagnosisJson.Contract.Diagnosis);
}

internal sealed record NodeFinding(
    int Id, string Role, int Cpus, long? TotalBytes, long? AvailableBytes, int? FirmwareLatencyNs, double? LatencyNs);

/// <summary>A tier. Its latency is that of a load, or for swap and storage that of a fault; null if none was measured.</summary>
internal sealed record TierFinding(string Name, bool Available, double? LatencyNs, string Detail, string? Remedy = null);

/// <summary>One thing that was tried. If it does not work, there is what is lost and the remedy.</summary>
internal sealed record Check(string Name, bool Works, string Detail, string? Loss = null, string? Remedy = null);

internal sealed record SettingFinding(string Name, string? Value, SettingSource Source, string? Problem = null)
{
    [JsonIgnore]
    public bool IsWrong => Source != SettingSource.Unknown && Problem is not null;
}

internal enum SettingSource
{
    Default,
    Environment,

    /// <summary>A variable that begins like a setting and is none.</summary>
    Unknown,
}

[JsonSerializable(typeof(Diagnosis))]
internal sealed partial class DiagnosisJson : JsonSerializerContext
{
    public static DiagnosisJson Contract { get; } = new(new JsonSerializerOptions
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        WriteIndented = true,
        NewLine = "\n",
        Converters = { new JsonStringEnumConverter<SettingSource>(JsonNamingPolicy.CamelCase) },
        Encoder = System.Text.Encodings.Web.JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    });
}
