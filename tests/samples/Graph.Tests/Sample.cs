using System.Diagnostics;

namespace Graph.Tests;

/// <summary>The built sample as a process, with a scratch folder to work in.</summary>
internal sealed class Sample : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("graph-");

    public string PathOf(string name) => Path.Join(_folder.FullName, name);

    public async Task<(int ExitCode, string Output, string Error)> RunAsync(params string[] arguments)
    {
        string host = Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";
        using Process process = Process.Start(new ProcessStartInfo(host, [typeof(App).Assembly.Location, .. arguments])
        {
            WorkingDirectory = _folder.FullName,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            Environment = { ["TIERLINE_COLD_AFTER"] = "1s" },
        });
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(3));
        using CancellationTokenRegistration kill = patience.Token.Register(process.Kill);
        Task<string> output = process.StandardOutput.ReadToEndAsync(), error = process.StandardError.ReadToEndAsync();
        await process.WaitForExitAsync();
        return (process.ExitCode, (await output).ReplaceLineEndings("\n"), await error);
    }

    public void Dispose() => _folder.Delete(recursive: true);
}
