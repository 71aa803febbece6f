using System.Diagnostics;

namespace Cache.Benchmarks;

/// <summary>A child process under test, with a folder of its own for whatever it keeps on disk.</summary>
internal abstract class Contender(string name, bool isTiered) : IDisposable
{
    public string Name => name;

    public bool IsTiered => isTiered;

    public long DramBytes => Dram.Of(Process.Id, Folder);

    protected static string Dotnet => Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";

    // The temp folder is often tmpfs.
    protected string Folder { get; } = Directory.CreateDirectory(Path.Combine(
        Environment.GetEnvironmentVariable("TIERLINE_STORAGE_DIR") ?? "/var/tmp", $"cache-{Guid.NewGuid():N}")).FullName;

    protected Process Process { get; private set; }

    public abstract void Fill();

    public abstract Turn Run(string workload, TimeSpan time);

    public virtual void Dispose()
    {
        Process?.Kill();
        Process?.WaitForExit();
        Process?.Dispose();
        Directory.Delete(Folder, recursive: true);
    }

    protected void Start(string program, params string[] arguments) =>
        Process = Process.Start(new ProcessStartInfo(program, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            WorkingDirectory = Folder,
            Environment = { ["TIERLINE_STORAGE_DIR"] = Folder },
        });

    protected string ReadLine() =>
        Process.StandardOutput.ReadLineAsync().WaitAsync(TimeSpan.FromMinutes(11)).GetAwaiter().GetResult()
        ?? throw new InvalidOperationException($"{Name} has ended.");
}
