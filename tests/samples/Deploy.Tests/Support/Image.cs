using System.Text.Json.Nodes;

namespace Deploy.Tests.Support;

/// <summary>An image that has been built: the folder of its files, and its OCI configuration.</summary>
internal sealed record Image(string Root, JsonNode Config)
{
    /// <summary>The container that an engine would make of it with no options.</summary>
    public Container ToContainer(string name)
    {
        int[] user = [.. Config["User"]!.ToString().Split(':').Select(id => int.Parse(id, null))];
        return new Container(name, Root, [.. Config["Entrypoint"].Words(), .. Config["Cmd"].Words()], user[0], user[^1])
        {
            Variables = Config["Env"].Words(),
            WorkingDirectory = Config["WorkingDir"]?.ToString() ?? "/",
        };
    }
}
