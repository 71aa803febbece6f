using System.Runtime.InteropServices;
using System.Text;
using Tierline.Platform;

namespace Tierline.Collector;

/// <summary>
/// Replaces this process with a command, as a shell's <c>exec</c> does. The command then has its id, its signals and its exit
/// code, so it can be a container's first process or a systemd unit's main one. What the runtime has changed is undone first.
/// </summary>
internal static unsafe partial class Replacement
{
    private const int BrokenPipe = 13, SetMask = 2, OpenFiles = 7;

    /// <summary>Returns only by throwing.</summary>
    /// <param name="path">The program's file.</param>
    /// <param name="command">The last words of this process's own command line.</param>
    /// <param name="variables">What the command gets beside, or in place of, this process's own environment.</param>
    /// <exception cref="LaunchException">The command cannot be started.</exception>
    public static void Become(string path, string[] command, IReadOnlyDictionary<string, string> variables)
    {
        // As the kernel has them, since .NET would mend bytes that are not UTF-8 and change their order.
        string[] arguments = ReadWords("cmdline")[^command.Length..];
        string[] environment =
        [
            .. ReadWords("environ").Where(entry => !variables.ContainsKey(entry.Split('=')[0])),
            .. variables.Select(each => Encoding.Latin1.GetString(Encoding.UTF8.GetBytes($"{each.Key}={each.Value}"))),
        ];
        RemoveEndpoints();

        // The runtime ignores SIGPIPE, and a script that inherited that would see its pipelines fail or never end. The default
        // action would end this process if the runtime wrote to a socket meanwhile, but a harmless handler turns into it at exec.
        _ = SetAction(BrokenPipe, NativeLibrary.GetExport(NativeLibrary.GetMainProgramHandle(), "getpid"));
        long* mask = stackalloc long[16];
        mask[0] = ReadFields("self/status", "SigBlk:") is [var blocked] ? Convert.ToInt64(blocked, 16) : 0;
        _ = SetSignalMask(SetMask, mask, null);
        RestoreOpenFiles();
        _ = Execute(command[0].Contains('/', StringComparison.Ordinal) ? command[0] : path, Pack(arguments), Pack(environment));
        throw ChildProcess.Refuse(command[0], path, Marshal.GetLastPInvokeError());
    }

    // The next runtime has this one's id and start, for which these are named, and could not make them again.
    private static void RemoveEndpoints()
    {
        foreach (string endpoint in OwnEndpoints.Find())
        {
            _ = Unlink(endpoint);
        }
    }

    // The runtime raises the soft limit to the hard one before any managed code runs, and keeps no record of what it was. If the
    // parent has the same hard limit, this process most likely inherited both.
    private static void RestoreOpenFiles()
    {
        const string Row = "Max open files";
        if (ReadFields("self/status", "PPid:") is [var parent] && ReadFields($"{parent}/limits", Row) is [var soft, var hard, ..]
            && hard == ReadFields("self/limits", Row).ElementAtOrDefault(1)
            && long.TryParse(soft, out long lower) && long.TryParse(hard, out long upper))
        {
            _ = SetLimit(OpenFiles, [lower, upper]);
        }
    }

    private static string[] ReadFields(string file, string row) => (PseudoFile.ReadText("/proc", file) ?? "").Split('\n')
        .FirstOrDefault(line => line.StartsWith(row, StringComparison.Ordinal))
        ?[row.Length..].Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries) ?? [];

    // Latin-1 has a character for each byte.
    private static string[] ReadWords(string file) =>
        Encoding.Latin1.GetString(File.ReadAllBytes($"/proc/self/{file}")).Split('\0')[..^1];

    private static nint[] Pack(string[] words) =>
    [
        .. words.Select(word => GCHandle.Alloc(Encoding.Latin1.GetBytes(word + '\0'), GCHandleType.Pinned).AddrOfPinnedObject()),
        0,
    ];

    [LibraryImport("libc", EntryPoint = "execve", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Execute(string path, nint[] arguments, nint[] environment);

    [LibraryImport("libc", EntryPoint = "unlink", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Unlink(string path);

    [LibraryImport("libc", EntryPoint = "signal")]
    private static partial nint SetAction(int signal, nint action);

    [LibraryImport("libc", EntryPoint = "pthread_sigmask")]
    private static partial int SetSignalMask(int how, long* mask, long* before);

    [LibraryImport("libc", EntryPoint = "setrlimit")]
    private static partial int SetLimit(int resource, long[] limits);
}
