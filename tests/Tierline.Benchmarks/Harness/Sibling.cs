using System.Diagnostics;
using System.Reflection;

namespace Tierline.Benchmarks.Harness;

/// <summary>Runs another project of the repository, as it was built with this one.</summary>
internal static class Sibling
{
    public static Process Start(string project, params string[] arguments)
    {
        string folder = $"{Built("RepositoryRoot")}{project}/bin/{Built("Configuration")}/net10.0";
        string program = $"{folder}/{Path.GetFileName(project)}.dll";
        string host = Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";
        return Process.Start(new ProcessStartInfo(host, [program, .. arguments])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
        })!;
    }

    /// <summary>Returns what it printed.</summary>
    public static string Finish(Process process)
    {
        using (process)
        {
            string output = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return process.ExitCode == 0
                ? output
                : throw new InvalidOperationException($"{process.StartInfo.ArgumentList[0]} failed:\n{output}");
        }
    }

    private static string? Built(string key) =>
        typeof(Sibling).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>().Single(each => each.Key == key).Value;
}
