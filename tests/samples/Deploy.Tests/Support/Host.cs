using System.Diagnostics;
using System.Reflection;

namespace Deploy.Tests.Support;

/// <summary>The checkout's files, and the programs of the machine that runs the tests.</summary>
internal static class Host
{
    public static string Dotnet { get; } = Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";

    public static string InRepository(string path) => Path.Combine(Metadata("RepositoryRoot"), path);

    public static string Sample(string name) => InRepository($"samples/Deploy/{name}");

    public static string OutputOf(string project) => InRepository($"{project}/bin/{Metadata("Configuration")}/net10.0");

    /// <summary>A program's path. Skips the test where there is none.</summary>
    public static string Find(string program)
    {
        string? path = $"{Environment.GetEnvironmentVariable("PATH")}:/lib/systemd".Split(':')
            .Select(folder => Path.Join(folder, program))
            .FirstOrDefault(File.Exists);
        Require.That(path is not null, $"it needs {program}");
        return path!;
    }

    /// <summary>Runs a command that must succeed, and returns its output.</summary>
    public static string Run(params string[] command)
    {
        using Process process = Process.Start(
            new ProcessStartInfo(command[0], command[1..]) { RedirectStandardOutput = true, RedirectStandardError = true })!;
        Task<string> output = process.StandardOutput.ReadToEndAsync(), errors = process.StandardError.ReadToEndAsync();
        if (!process.WaitForExit(TimeSpan.FromMinutes(5)))
        {
            process.Kill(entireProcessTree: true);
            process.WaitForExit();
        }

        Assert.True(process.ExitCode == 0, $"{string.Join(' ', command)} failed:\n{output.Result}{errors.Result}");
        return output.Result.TrimEnd();
    }

    private static string Metadata(string key) =>
        typeof(Host).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>().Single(each => each.Key == key).Value!;
}
