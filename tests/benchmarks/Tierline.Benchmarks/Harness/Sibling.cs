using System.Diagnostics;
using System.Reflection;

namespace Tierline.Benchmarks.Harness;

/// <summary>Runs another project of the repository, as it was built with this one.</summary>
internal static class Sibling
{
    public static string Host => Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";

    public static string? Root => Built("RepositoryRoot");

    public static string PathOf(string project) =>
        $"{Root}{project}/bin/{Built("Configuration")}/net10.0/{Path.GetFileName(project)}.dll";

    public static ProcessStartInfo Describe(string project, params string[] arguments) =>
        new(Host, [PathOf(project), .. arguments]) { RedirectStandardInput = true, RedirectStandardOutput = true };

    public static Process Start(string project, params string[] arguments) => Process.Start(Describe(project, arguments))!;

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
