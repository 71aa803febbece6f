using System.Diagnostics;

namespace Cache.Tests;

/// <summary>A process that a test has started, and ends.</summary>
internal sealed class Child : IDisposable
{
    public static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    public Child(string program, string[] arguments, params (string Name, string Value)[] variables)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        Array.ForEach(variables, variable => start.Environment[variable.Name] = variable.Value);
        Process = Process.Start(start);
    }

    public Process Process { get; }

    public static Child Sample(string[] arguments, params (string, string)[] variables) => new(
        Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet",
        [typeof(App).Assembly.Location, .. arguments],
        variables);

    public async Task<(int ExitCode, string Output, string Error)> FinishAsync(string input = "")
    {
        Task<string[]> reading = Task.WhenAll(Process.StandardOutput.ReadToEndAsync(), Process.StandardError.ReadToEndAsync());
        await Process.StandardInput.WriteAsync(input);
        Process.StandardInput.Close();
        string[] texts = await reading.WaitAsync(Patience);
        await Process.WaitForExitAsync();
        return (Process.ExitCode, texts[0], texts[1]);
    }

    public void Dispose()
    {
        Process.Kill();
        Process.Dispose();
    }
}
