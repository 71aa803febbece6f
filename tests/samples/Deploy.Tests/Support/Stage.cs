using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using Tierline.Guest.Tests;

namespace Deploy.Tests.Support;

/// <summary>A guest, and the folder that it sees as /app, in which the host builds what is deployed.</summary>
public sealed class Stage : IDisposable
{
    /// <summary>A small shop, and what an emulated processor needs. The sample's own settings stay as they are.</summary>
    public static readonly string[] Variables =
    [
        "products=45000", "idle=true", "audit=true", "TIERLINE_SLOWDOWN=50%", "TIERLINE_MAX_PAUSE=2s", .. Emulation,
    ];

    private readonly StageGuest _guest;
    private bool _isFilled, _hasBase;

    public Stage() => _guest = new StageGuest(Folder);

    public static string[] Emulation =>
    [
        "DOTNET_EnableWriteXorExecute=0", "DOTNET_TieredPGO=0", "DOTNET_TC_CallCounting=0", "DOTNET_gcServer=0",
        "DOTNET_GCgen0size=400000", "DOTNET_ThreadPool_UnfairSemaphoreSpinLimit=0",
    ];

    public string Folder { get; } = Directory.CreateTempSubdirectory("tierline-deploy-").FullName;

    public void Dispose()
    {
        _guest.Dispose();
        Directory.Delete(Folder, recursive: true);
    }

    /// <summary>Puts the build context in the folder, with programs of the host's for the guest to run.</summary>
    internal void Provide(params string[] programs)
    {
        _guest.RequireBootable();
        if (!_isFilled)
        {
            Host.Run("cp", "-r", Host.InRepository("tests/samples/Deploy.Tests/scripts"), $"{Folder}/bin");
            Host.Run(Host.Dotnet, $"{Host.OutputOf("sdk/Tierline.Tool")}/Tierline.Tool.dll", "agent", $"{Folder}/context/agent");
            Host.Run("cp", $"{GuestImage.ScriptFolder}/Tierline.dll", $"{Folder}/context/agent");
            Host.Run("cp", "-r", Host.OutputOf("samples/Shop"), $"{Folder}/context/publish");
            Host.Run("chmod", "-R", "a+rX", $"{Folder}/context/publish");
            _isFilled = true;
        }

        Host.Run(["cp", "-n", .. programs.Select(Host.Find), $"{Folder}/bin"]);
    }

    /// <summary>Builds a target of the sample's Dockerfile.</summary>
    internal Image Build(string target)
    {
        Provide("crun");
        Require.That(Environment.IsPrivilegedProcess, "it needs root, to give an image's files their owners");
        Require.That(File.Exists(Container.FilterFile), $"it needs {Container.FilterFile}");
        if (!_hasBase)
        {
            MakeBase();
            _hasBase = true;
        }

        string image = Buildah(
            "bud", "--quiet", "--isolation", "chroot", "--pull-never", "--build-arg", "BASE=localhost/base", "--target", target,
            "--file", Host.Sample("Dockerfile"), $"{Folder}/context").Split('\n')[^1];
        JsonNode config = JsonNode.Parse(Buildah("inspect", "--type", "image", image))!["OCIv1"]!["config"]!;
        return new Image(Buildah("mount", Buildah("from", "--pull-never", image)), config);
    }

    /// <summary>Writes a container's bundle, which the guest finds as <c>/app/NAME</c>.</summary>
    internal void Bundle(Container container)
    {
        // An engine makes these in the container's own layer.
        foreach (string point in (string[])["/proc", "/dev", "/sys", .. container.Volumes.Select(volume => volume.Target)])
        {
            Directory.CreateDirectory(container.Root + point);
        }

        Directory.CreateDirectory($"{Folder}/{container.Name}");
        File.WriteAllText($"{Folder}/{container.Name}/config.json", container.ToJson(InGuest(container.Root)));
    }

    internal string InGuest(string path) => $"/app/{Path.GetRelativePath(Folder, path)}";

    /// <summary>Runs a script that has the functions of <c>scripts/steps</c>.</summary>
    internal Report Run(string script) => _guest.Run($". /app/bin/steps\n{script}", TimeSpan.FromMinutes(10)).Succeeded();

    private void MakeBase()
    {
        string container = Buildah("from", "scratch");
        Host.Run("bash", $"{Folder}/bin/chisel", Buildah("mount", container), RuntimeEnvironment.GetRuntimeDirectory());
        Buildah("config", "--env", "PATH=/usr/bin", container);
        Buildah("commit", "--quiet", "--rm", container, "localhost/base");
    }

    // Buildah keeps a cache and locks outside its store, and so gets those folders to itself.
    private string Buildah(params string[] arguments) => Host.Run(
    [
        "unshare", "--mount", "sh", "-c", "mount -t tmpfs tmpfs /var/lib && mount -t tmpfs tmpfs /run && exec \"$@\"", "sh",
        Host.Find("buildah"), "--storage-driver", "vfs", "--root", $"{Folder}/store", "--runroot", $"{Folder}/run", .. arguments,
    ]);

    private sealed class StageGuest(string folder) : Guest("6.12", folder);
}
