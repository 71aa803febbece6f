using System.Diagnostics;

namespace Tierline.Guest.Scenarios;

/// <summary>
/// <c>faults NAME...</c>: causes each fault in turn under a host of its own, and undoes it. It needs root, and a cgroup and a
/// mount namespace to itself. <c>descriptors</c> and <c>no-proc</c> are hardest on a process when they come first.
/// </summary>
internal static class FaultsScenario
{
    private static readonly Dictionary<string, Action> Faults = new()
    {
        ["descriptors"] = ProcessFaults.FewDescriptors,
        ["mappings"] = ProcessFaults.FewMappings,
        ["no-proc"] = ProcessFaults.NoProcOrSys,
        ["directories"] = DiskFaults.Directories,
        ["full-disk"] = DiskFaults.FullDisk,
        ["thin-disk"] = DiskFaults.ThinDisk,
        ["unnoticed"] = DiskFaults.ThinDiskUnnoticed,
        ["full-swap"] = MemoryFaults.FullSwap,
        ["crowded-swap"] = MemoryFaults.SwapFullOfOthers,
        ["no-huge-pages"] = MemoryFaults.NoHugePages,
        ["lowered-limit"] = MemoryFaults.LoweredLimit,
    };

    /// <summary>The folder of the process's cgroup.</summary>
    public static string Cgroup { get; } = "/sys/fs/cgroup" + File.ReadAllText("/proc/self/cgroup").Trim()["0::".Length..];

    public static void Run(string[] args) => Array.ForEach(args, name => Faults[name]());

    /// <summary>Runs a script now, and another when the result is disposed.</summary>
    public static IDisposable Arrange(string script, string undo)
    {
        Shell(script);
        return new Undo(undo);
    }

    public static void Shell(string script)
    {
        using var shell = Process.Start("/bin/busybox", ["sh", "-ec", script]);
        shell.WaitForExit();
        if (shell.ExitCode != 0)
        {
            throw new InvalidOperationException($"'{script}' exited with {shell.ExitCode}.");
        }
    }

    /// <summary>The message with which an action is refused; empty if it is not.</summary>
    public static string Refusal(Action action)
    {
        try
        {
            action();
            return "";
        }
        catch (Exception error) when (error is OutOfMemoryException or TierUnavailableException)
        {
            return error.Message;
        }
    }

    private sealed class Undo(string script) : IDisposable
    {
        public void Dispose() => Shell(script);
    }
}
