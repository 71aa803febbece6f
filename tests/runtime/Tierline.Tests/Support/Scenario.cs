using System.Diagnostics;

namespace Tierline.Tests.Support;

/// <summary>Runs <c>Tierline.Scenarios</c> in a process of its own.</summary>
internal static class Scenario
{
    public static Process Start(string name, params (string Name, string Value)[] environment)
    {
        Require.Linux();
        string host = Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";
        string program = Path.Combine(AppContext.BaseDirectory, "Tierline.Scenarios.dll");
        var start = new ProcessStartInfo(host, [program, .. name.Split(' ')])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (string inherited in start.Environment.Keys.Where(key =>
            key.StartsWith("TIERLINE_", StringComparison.Ordinal) || key == "TMPDIR").ToList())
        {
            start.Environment.Remove(inherited);
        }

        foreach ((string variable, string value) in environment)
        {
            start.Environment[variable] = value;
        }

        return Process.Start(start)!;
    }

    public static async Task<Report> Run(string name, params (string Name, string Value)[] environment)
    {
        using Process process = Start(name, environment);
        using var timeout = new CancellationTokenSource(TimeSpan.FromMinutes(8));
        using CancellationTokenRegistration kill = timeout.Token.Register(process.Kill);
        string[] streams = await Task.WhenAll(process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        await process.WaitForExitAsync();
        Assert.True(process.ExitCode == 0, $"The scenario ended with {process.ExitCode}:\n{string.Concat(streams)}");
        return new Report(streams[0]);
    }
}
