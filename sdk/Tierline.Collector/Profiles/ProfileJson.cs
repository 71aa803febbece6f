using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Tierline.Collector.Profiles;

/// <summary>The profile's JSON, with a line for each site, observation, band and mark, so that it diffs well.</summary>
[JsonSerializable(typeof(Profile))]
[JsonSerializable(typeof(Slowdown))]
internal sealed partial class ProfileJson : JsonSerializerContext
{
    public static ProfileJson Contract { get; } = new(new JsonSerializerOptions
    {
        PropertyNamingPolicy = JsonNamingPolicy.CamelCase,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        RespectRequiredConstructorParameters = true,
        Converters = { new JsonStringEnumConverter<SiteKind>(JsonNamingPolicy.CamelCase) },

        // Names are full of <, > and +, and this text is never part of a page.
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    });

    public static string Format(Profile profile)
    {
        using JsonDocument document = JsonSerializer.SerializeToDocument(profile, Contract.Profile);
        var text = new StringBuilder();
        Append(text, document.RootElement, depth: 0);
        return text.Append('\n').ToString();
    }

    private static void Append(StringBuilder text, JsonElement value, int depth)
    {
        if (value.ValueKind is not (JsonValueKind.Object or JsonValueKind.Array))
        {
            text.Append(value.GetRawText());
            return;
        }

        bool isObject = value.ValueKind == JsonValueKind.Object, isTall = depth == 0 || IsTall(value);
        IEnumerable<(string Key, JsonElement Value)> items = isObject
            ? value.EnumerateObject().Select(property => ($"\"{property.Name}\": ", property.Value))
            : value.EnumerateArray().Select(item => ("", item));
        string edge = isTall ? "\n" + new string(' ', 2 * depth) : isObject ? " " : "";
        string separator = isTall ? edge + "  " : edge, next = isTall ? "," + separator : ", ";
        text.Append(isObject ? '{' : '[');
        foreach ((string key, JsonElement item) in items)
        {
            Append(text.Append(separator).Append(key), item, depth + 1);
            separator = next;
        }

        text.Append(edge).Append(isObject ? '}' : ']');
    }

    private static bool IsTall(JsonElement value) => value.ValueKind switch
    {
        JsonValueKind.Array => value.GetArrayLength() > 0 && value[0].ValueKind != JsonValueKind.Number,
        JsonValueKind.Object => value.EnumerateObject().Any(property => IsTall(property.Value)),
        _ => false,
    };
}
