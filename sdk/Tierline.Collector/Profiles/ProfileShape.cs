using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace Tierline.Collector.Profiles;

/// <summary>
/// Copies loose JSON into the exact shape of the model, by the serializer's own description of it, and names the first
/// value that does not fit. Unknown keys are passed over, and a null is as good as no key.
/// </summary>
/// <remarks>
/// By itself the serializer would pass over <c>slow_bytes</c> as unknown, refuse <c>1e3</c> or a null for a whole number, and
/// take a null for a site. Its errors name .NET's types, and tell a missing key from a repeated one only in their wording.
/// </remarks>
internal sealed class ProfileShape(Utf8JsonWriter writer)
{
    private readonly List<(string? Key, int Index)> _path = [];

    private string Here => _path.Count == 0 ? "it"
        : $"'{string.Concat(_path.Select(step => step.Key is null ? $"[{step.Index}]" : $".{step.Key}"))[1..]}'";

    public void Copy(JsonElement value, Type type)
    {
        JsonTypeInfo shape = ShapeOf(type);
        if (shape.Kind == JsonTypeInfoKind.Object)
        {
            CopyObject(value.ValueKind == JsonValueKind.Object ? value : throw MustBe("an object"), shape);
        }
        else if (shape.Kind == JsonTypeInfoKind.Enumerable)
        {
            CopyArray(value.ValueKind == JsonValueKind.Array ? value : throw MustBe("an array"), shape.ElementType!);
        }
        else
        {
            CopyScalar(value, Nullable.GetUnderlyingType(type) ?? type);
        }
    }

    private static JsonTypeInfo ShapeOf(Type type) => ProfileJson.Contract.Options.GetTypeInfo(type);

    private void CopyObject(JsonElement value, JsonTypeInfo shape)
    {
        List<JsonPropertyInfo> missing = [.. shape.Properties];
        writer.WriteStartObject();
        foreach (JsonProperty written in value.EnumerateObject().Where(item => item.Value.ValueKind != JsonValueKind.Null))
        {
            string key = LooseJson.Key(written);
            if (shape.Properties.FirstOrDefault(known => known.Name.Equals(key, StringComparison.OrdinalIgnoreCase)) is { } field)
            {
                writer.WritePropertyName(
                    missing.Remove(field) ? field.Name : throw new ProfileException($"{Here} has '{field.Name}' twice"));
                Descend((field.Name, 0), written.Value, field.PropertyType);
            }
        }

        missing.ForEach(WriteDefault);
        writer.WriteEndObject();
    }

    // Generated code sets an init-only property that is absent to zero or null, whatever its initializer says.
    private void WriteDefault(JsonPropertyInfo field)
    {
        if (ShapeOf(field.PropertyType).Kind == JsonTypeInfoKind.Enumerable && !field.IsSetNullable)
        {
            writer.WriteStartArray(field.Name);
            writer.WriteEndArray();
        }
        else if (field.IsRequired)
        {
            throw new ProfileException($"{Here} has no '{field.Name}'");
        }
        else if (field.DeclaringType == typeof(Site) && field.Name == "count")
        {
            writer.WriteNumber(field.Name, 1);
        }
    }

    private void CopyArray(JsonElement value, Type itemType)
    {
        writer.WriteStartArray();
        foreach ((int index, JsonElement item) in value.EnumerateArray().Index())
        {
            Descend((null, index), item, itemType);
        }

        writer.WriteEndArray();
    }

    private void CopyScalar(JsonElement value, Type type)
    {
        string? text = value.ValueKind == JsonValueKind.String ? value.GetString() : null;
        if (type == typeof(long) || type == typeof(int))
        {
            long number = LooseJson.WholeNumber(value) ?? throw MustBe("a whole number that is not negative");
            writer.WriteNumberValue(type == typeof(long) || number <= int.MaxValue ? number : throw MustBe("under 2^31"));
        }
        else if (type == typeof(double))
        {
            writer.WriteNumberValue(LooseJson.Number(value) ?? throw MustBe("a number from 0 to 10^15"));
        }
        else if (type == typeof(bool))
        {
            writer.WriteBooleanValue(bool.TryParse(value.ToString(), out bool flag) ? flag : throw MustBe("true or false"));
        }
        else if (type == typeof(DateTimeOffset))
        {
            writer.WriteStringValue(LooseJson.Time(text) ?? throw MustBe("a time such as 2026-01-31T12:00:00Z"));
        }
        else if (type.IsEnum)
        {
            string[] names = Array.ConvertAll(Enum.GetNames(type), JsonNamingPolicy.CamelCase.ConvertName);
            writer.WriteStringValue(
                Array.Find(names, name => name.Equals(LooseJson.Plain(text ?? ""), StringComparison.OrdinalIgnoreCase))
                ?? throw MustBe($"one of {string.Join(", ", names)}"));
        }
        else
        {
            writer.WriteStringValue(text ?? throw MustBe("a text"));
        }
    }

    private void Descend((string? Key, int Index) step, JsonElement value, Type type)
    {
        _path.Add(step);
        Copy(value, type);
        _path.RemoveAt(_path.Count - 1);
    }

    private ProfileException MustBe(string what) => new($"{Here} must be {what}");
}
