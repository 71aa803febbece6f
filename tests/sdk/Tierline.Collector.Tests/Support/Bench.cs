using System.Reflection;

namespace Tierline.Collector.Tests.Support;

/// <summary>A scratch folder, and the real processes that a test starts in it.</summary>
public abstract class Bench : IDisposable
{
    protected const long MiB = 1 << 20;

    protected static readonly string Host = Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";
    protected static readonly string[] Oblivious = [Host, Path.Combine(AppContext.BaseDirectory, "Oblivious.dll")];
    protected static readonly string Repository = Metadata("RepositoryRoot");

    // From its own folder, where its Tierline is another file than the agent's.
    protected static readonly string[] Aware = Program("tests/programs/Tierline.Aware");

    protected static readonly string[] Stores = Program("tests/programs/Stores");

    protected static readonly string[] Bystander = Program("tests/programs/Bystander", "net8.0");

    protected static readonly string[] Tool = [Host, Path.Combine(AppContext.BaseDirectory, "Tierline.Tool.dll")];

    private readonly List<Child> _children = [];

    protected string Folder { get; } = Directory.CreateTempSubdirectory("tierline collector ").FullName;

    protected string ProfilePath => Path.Combine(Folder, "tierline.profile.json");

    public void Dispose()
    {
        _children.ForEach(child => child.Dispose());
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    /// <summary>The command that runs a project of the repository.</summary>
    protected static string[] Program(string project, string framework = "net10.0") =>
        [Host, $"{Repository}{project}/bin/{Metadata("Configuration")}/{framework}/{Path.GetFileName(project)}.dll"];

    /// <summary>Waits until the command that watches a process sees what is expected.</summary>
    private protected static void Await(int process, Func<Profile, bool> isExpected)
    {
        Profile last = null;
        Assert.True(
            Workers.WaitUntil(() => (last = Claim.TryViewAsync(process, default).Result) is { } && isExpected(last), 90, 250),
            last is null ? "no command watches the process" : ProfileFile.ToJson(last));
    }

    /// <summary>Whether the arrays and buffers with a name that ends so have these sizes, within 5%.</summary>
    private protected static bool Has(Profile profile, string name, long bytes, long coldBytes)
    {
        // The runtime's own native memory grows with the code that it compiles.
        Site[] sites =
            [.. profile.Sites.Where(site => site.Kind != SiteKind.Native && site.Name.EndsWith(name, StringComparison.Ordinal))];
        return sites.Length > 0 && Math.Abs(sites.Sum(site => site.Bytes) - bytes) <= bytes * 0.05
            && Math.Abs(sites.Sum(site => site.ColdBytes) - coldBytes) <= coldBytes * 0.05;
    }

    private protected Child Start(string[] command, params (string, string)[] variables)
    {
        Require.Linux();

        // In a session of its own, so that what it does with signals does not depend on the tests' terminal.
        command = ["setsid", "env", "--default-signal", .. command];
        _children.Add(new Child(Folder, command, [("TIERLINE_COLD_AFTER", "1s"), .. variables]));
        return _children[^1];
    }

    private protected Child Tierline(string[] arguments, params (string, string)[] variables) =>
        Start([.. Tool, .. arguments], variables);

    /// <summary>Starts a command with no capability, under a container's filter, where only pauses can move its memory.</summary>
    private protected Child StartConfined(string[] command, params (string, string)[] variables)
    {
        Require.Linux();
        var options = new RecordingOptions(movesMemory: true, null, null);
        Require.That(options.StorageDirectory is not null, options.WhyNoTier);
        string[] powerless = Environment.IsPrivilegedProcess ? ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] : [];
        Child child = null;
        Sandbox.OnOwnThread(() =>
        {
            Sandbox.Filter(Sandbox.Fail(1), allThreads: false, Sandbox.RefusedInContainers);

            // A busy test machine would make the default slowdown pay for pauses very slowly.
            child = Start([.. powerless, .. command], [("TIERLINE_SLOWDOWN", "10%"), .. variables]);
        });
        return child;
    }

    private static string Metadata(string key) =>
        typeof(Bench).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>().Single(each => each.Key == key).Value;
}
