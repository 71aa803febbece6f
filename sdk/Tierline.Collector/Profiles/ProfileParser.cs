using System.Buffers;
using System.Text.Json;

namespace Tierline.Collector.Profiles;

/// <summary>From text to a profile that can be trusted. A failure's message is a clause, such as "it is empty".</summary>
internal static class ProfileParser
{
    public static Profile Parse(string text)
    {
        using JsonDocument document = LooseJson.Parse(text);
        JsonElement root = document.RootElement;
        CheckVersion(root);
        JsonElement sites = Find(root, "sites") ?? throw new ProfileException("it has no 'sites'");
        if (sites.ValueKind == JsonValueKind.Array && sites.GetArrayLength() > ProfileFile.MaxSites)
        {
            throw new ProfileException("it has more than 100,000 sites");
        }

        var strict = new ArrayBufferWriter<byte>();
        using (var writer = new Utf8JsonWriter(strict))
        {
            new ProfileShape(writer).Copy(root, typeof(Profile));
        }

        Profile profile = JsonSerializer.Deserialize(strict.WrittenSpan, ProfileJson.Contract.Profile)!;
        return ProfileRules.FirstBroken(profile) is { } problem ? throw new ProfileException(problem) : profile;
    }

    // A newer format may have another shape, so the version is judged before anything else.
    private static void CheckVersion(JsonElement root)
    {
        JsonElement written = Find(root, "formatVersion")
            ?? throw new ProfileException("it has no 'formatVersion'; record a profile with tierline profile");
        if (LooseJson.WholeNumber(written) is { } version and not Profile.CurrentVersion)
        {
            string remedy = version > Profile.CurrentVersion ? "update Tierline.Tool" : "record it again";
            throw new ProfileException($"it has format version {version}, not {Profile.CurrentVersion}; {remedy}");
        }
    }

    private static JsonElement? Find(JsonElement root, string key) => root.EnumerateObject()
        .Where(property => property.Value.ValueKind != JsonValueKind.Null
            && LooseJson.Key(property).Equals(key, StringComparison.OrdinalIgnoreCase))
        .Select(property => (JsonElement?)property.Value)
        .FirstOrDefault();
}
