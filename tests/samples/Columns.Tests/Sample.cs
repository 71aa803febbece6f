using System.Diagnostics;

namespace Columns.Tests;

/// <summary>The built sample as a process, with a scratch folder to work in.</summary>
internal sealed class Sample : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("columns-");

    public Dictionary<string, string> Variables { get; } = [];

    public void Write(string name, string text) => File.WriteAllText(Path.Combine(_folder.FullName, name), text);

    public Process Start(params string[] arguments)
    {
        string dotnet = Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";
        var start = new ProcessStartInfo(dotnet, [typeof(App).Assembly.Location, .. arguments])
        {
            WorkingDirectory = _folder.FullName,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach ((string name, string value) in Variables)
        {
            start.Environment[name] = value;
        }

        return Process.Start(start);
    }

    public Task<Result> RunAsync(params string[] arguments) => FinishAsync(Start(arguments));

    public static async Task<Result> FinishAsync(Process process)
    {
        using (process)
        {
            try
            {
                string[] texts = await Task
                    .WhenAll(process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync())
                    .WaitAsync(TimeSpan.FromMinutes(3));
                await process.WaitForExitAsync();
                return new Result(process.ExitCode, texts[0].ReplaceLineEndings("\n"), texts[1].ReplaceLineEndings("\n"));
            }
            finally
            {
                process.Kill();
            }
        }
    }

    public void Dispose() => _folder.Delete(recursive: true);

    public sealed record Result(int ExitCode, string Output, string Error);
}
