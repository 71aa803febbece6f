using System.Collections;
using System.Runtime.InteropServices;

namespace Tierline.Collector;

/// <summary>
/// Replaces this process with a command, as a shell's <c>exec</c> does. The command then has its id, its signals and its exit
/// code, so it can be a container's first process or a systemd unit's main one.
/// </summary>
internal static unsafe partial class Replacement
{
    private const int BrokenPipe = 13, DefaultAction = 0, SetMask = 2;

    /// <summary>Returns only by throwing.</summary>
    /// <exception cref="LaunchException">The command cannot be started.</exception>
    public static void Become(string path, string[] command, IReadOnlyDictionary<string, string> variables)
    {
        IEnumerable<string> environment = Environment.GetEnvironmentVariables().Cast<DictionaryEntry>()
            .Where(entry => !variables.ContainsKey((string)entry.Key)).Select(entry => $"{entry.Key}={entry.Value}")
            .Concat(variables.Select(variable => $"{variable.Key}={variable.Value}"));

        // A runtime names these for its process's id and start, which the next one has too, and could not make them again.
        foreach (string pattern in (string[])[$"dotnet-diagnostic-{Environment.ProcessId}-*",
            $"clr-debug-pipe-{Environment.ProcessId}-*"])
        {
            foreach (string endpoint in Directory.Exists(Path.GetTempPath())
                ? Directory.GetFiles(Path.GetTempPath(), pattern)
                : [])
            {
                _ = Unlink(endpoint);
            }
        }

        // The runtime ignores SIGPIPE, and a script that inherited that would see its pipelines fail or never end.
        long* none = stackalloc long[16];
        _ = SetAction(BrokenPipe, DefaultAction);
        _ = SetSignalMask(SetMask, none, null);
        _ = Execute(path, [.. command, null], [.. environment, null]);
        throw ChildProcess.Refuse(command[0], path, Marshal.GetLastPInvokeError());
    }

    [LibraryImport("libc", EntryPoint = "execve", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Execute(string path, string?[] arguments, string?[] environment);

    [LibraryImport("libc", EntryPoint = "unlink", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Unlink(string path);

    [LibraryImport("libc", EntryPoint = "signal")]
    private static partial nint SetAction(int signal, nint action);

    [LibraryImport("libc", EntryPoint = "pthread_sigmask")]
    private static partial int SetSignalMask(int how, long* mask, long* before);
}
