using System.Text.Json.Nodes;

namespace Deploy.Tests.Support;

/// <summary>Does the kubelet's part: makes containers from a pod's fields.</summary>
internal sealed class Pod(JsonNode spec, Func<string, Image> pull)
{
    private const string VolumeFolder = "/var/tmp/pod";

    public Container InitContainer => Make(Assert.Single(spec["initContainers"].Items()));

    public Container Container => Make(Assert.Single(spec["containers"].Items()));

    /// <summary>Script lines that make its volumes. An <c>emptyDir</c> belongs to root, and anyone may write it.</summary>
    public string MakeVolumes => string.Join('\n', spec["volumes"].Items().Select(volume =>
        $"mkdir -p -m 777 {VolumeFolder}/{volume["name"]}" + (volume["emptyDir"]!["medium"]?.ToString() == "Memory"
            ? $"; mount -t tmpfs tmpfs {VolumeFolder}/{volume["name"]}"
            : "")));

    private static long Bytes(string quantity) => long.Parse(quantity[..^2], null) << (quantity[^2..] switch
    {
        "Mi" => 20,
        "Gi" => 30,
        _ => throw new FormatException($"{quantity} is in neither Mi nor Gi."),
    });

    private Container Make(JsonNode fields)
    {
        Image image = pull(fields["image"]!.ToString());
        Container usual = image.ToContainer($"pod-{fields["name"]}");
        JsonNode? Security(string name) => fields["securityContext"]?[name] ?? spec["securityContext"]?[name];
        return usual with
        {
            Command = fields["command"] is null && fields["args"] is null
                ? usual.Command
                : [.. (fields["command"] ?? image.Config["Entrypoint"]).Words(), .. fields["args"].Words()],
            Variables = [.. usual.Variables, .. fields["env"].Items().Select(each => $"{each["name"]}={each["value"]}")],
            WorkingDirectory = fields["workingDir"]?.ToString() ?? usual.WorkingDirectory,
            User = (int?)Security("runAsUser") ?? usual.User,
            Group = (int?)Security("runAsGroup") ?? usual.Group,
            HasReadOnlyRoot = (bool?)Security("readOnlyRootFilesystem") ?? false,
            HasNoNewPrivileges = (bool?)Security("allowPrivilegeEscalation") == false,
            DropsCapabilities = Security("capabilities")?["drop"].Words() is ["ALL"],
            IsFiltered = Security("seccompProfile")?["type"]?.ToString() == "RuntimeDefault",
            MemoryLimitBytes = fields["resources"]?["limits"]?["memory"] is { } limit ? Bytes(limit.ToString()) : -1,
            Volumes =
            [
                .. fields["volumeMounts"].Items().Select(mount =>
                    new Volume($"{VolumeFolder}/{mount["name"]}", $"{mount["mountPath"]}", (bool?)mount["readOnly"] ?? false)),
            ],
        };
    }
}
