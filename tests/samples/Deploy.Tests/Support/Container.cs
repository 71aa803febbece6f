using System.Text.Json;
using System.Text.Json.Nodes;

namespace Deploy.Tests.Support;

/// <summary>A folder of the guest, and where a container sees it.</summary>
internal sealed record Volume(string Source, string Target, bool IsReadOnly = false);

/// <summary>What an engine would ask of crun.</summary>
internal sealed record Container(string Name, string Root, string[] Command, int User, int Group)
{
    /// <summary>The default system-call filter of Podman and CRI-O.</summary>
    public const string FilterFile = "/usr/share/containers/seccomp.json";

    // Some of those that engines grant by default.
    private static readonly string[] UsualCapabilities = ["CAP_CHOWN", "CAP_DAC_OVERRIDE", "CAP_KILL", "CAP_SETUID"];

    private static readonly string[] Namespaces = ["pid", "network", "ipc", "uts", "mount", "cgroup"];

    /// <summary>As <c>NAME=value</c>. Of two with one name, the later holds.</summary>
    public string[] Variables { get; init; } = [];

    public string WorkingDirectory { get; init; } = "/";

    public Volume[] Volumes { get; init; } = [];

    public long MemoryLimitBytes { get; init; } = -1;

    public bool HasReadOnlyRoot { get; init; }

    public bool DropsCapabilities { get; init; }

    public bool HasNoNewPrivileges { get; init; }

    public bool IsFiltered { get; init; } = true;

    /// <summary>The <c>config.json</c> of its bundle.</summary>
    /// <param name="root">Where the runtime finds <see cref="Root"/>.</param>
    public string ToJson(string root) => JsonSerializer.Serialize(new
    {
        ociVersion = "1.0.2",
        root = new { path = root, @readonly = HasReadOnlyRoot },
        process = new
        {
            args = Command,
            env = Variables.GroupBy(variable => variable.Split('=')[0]).Select(same => same.Last()),
            cwd = WorkingDirectory,
            user = new { uid = User, gid = Group },
            capabilities = new { bounding = DropsCapabilities ? [] : UsualCapabilities },
            noNewPrivileges = HasNoNewPrivileges,
        },
        mounts = (object[])
        [
            Mount("proc", "proc", "/proc"),
            Mount("tmpfs", "tmpfs", "/dev", "mode=755"),
            Mount("sysfs", "sysfs", "/sys", "ro"),
            Mount("cgroup", "cgroup", "/sys/fs/cgroup", "ro"),
            .. Volumes.Select(volume => Mount("bind", volume.Source, volume.Target, "rbind", volume.IsReadOnly ? "ro" : "rw")),
        ],
        linux = new
        {
            cgroupsPath = $"/machine/{Name}",
            resources = new { memory = new { limit = MemoryLimitBytes } },
            namespaces = Namespaces.Select(type => new { type }),
            seccomp = IsFiltered ? Filter() : null,
        },
    });

    private static object Mount(string type, string source, string destination, params string[] options) =>
        new { type, source, destination, options };

    // An engine keeps the rules for its processor and the container's capabilities, of which none is in effect here.
    private static object Filter()
    {
        JsonNode profile = JsonNode.Parse(File.ReadAllText(FilterFile))!;
        return new
        {
            defaultAction = profile["defaultAction"],
            defaultErrnoRet = profile["defaultErrnoRet"],
            syscalls = profile["syscalls"].Items().Where(rule => rule["includes"]?["caps"] is null
                && (rule["includes"]?["arches"] is not { } processors || processors.Words().Contains("amd64"))),
        };
    }
}
