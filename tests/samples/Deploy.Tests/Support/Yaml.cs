using System.Text.Json.Nodes;
using YamlDotNet.Serialization;

namespace Deploy.Tests.Support;

internal static class Yaml
{
    /// <summary>A file of the sample, as the JSON that it stands for.</summary>
    public static JsonNode Read(string name)
    {
        IDeserializer reader = new DeserializerBuilder().WithAttemptingUnquotedStringTypeDeserialization().Build();
        object? document = reader.Deserialize(File.ReadAllText(Host.Sample(name)));
        return JsonNode.Parse(new SerializerBuilder().JsonCompatible().Build().Serialize(document))!;
    }

    /// <summary>The elements of a list; none if it is absent.</summary>
    public static JsonNode[] Items(this JsonNode? list) => [.. (list as JsonArray ?? []).OfType<JsonNode>()];

    public static string[] Words(this JsonNode? list) => [.. list.Items().Select(item => item.ToString())];
}
