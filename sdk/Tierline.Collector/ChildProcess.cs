using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Tierline.Collector;

/// <summary>A launched command. It has this process's input, output and folder, and gets the signals meant for it.</summary>
internal sealed partial class ChildProcess : IDisposable
{
    private const int User1 = 10, User2 = 12, BrokenPipe = 13, DefaultAction = 0;

    private static readonly (PosixSignal Signal, int Number)[] Passed =
    [
        (PosixSignal.SIGHUP, 1), (PosixSignal.SIGINT, 2), (PosixSignal.SIGQUIT, 3), (PosixSignal.SIGTERM, 15),
        ((PosixSignal)User1, User1), ((PosixSignal)User2, User2),
    ];

    private readonly TaskCompletionSource _interrupted = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Process _process;
    private readonly PosixSignalRegistration[] _signals;

    /// <exception cref="LaunchException">The command cannot be started.</exception>
    public ChildProcess(string[] command, IReadOnlyDictionary<string, string> variables)
    {
        var start = new ProcessStartInfo(Find(command[0]), command[1..]);
        foreach ((string name, string value) in variables)
        {
            start.Environment[name] = value;
        }

        // The runtime ignores SIGPIPE, and a script that inherited that would see its pipelines fail or never end.
        nint ignoring = SetAction(BrokenPipe, DefaultAction);
        try
        {
            _process = Process.Start(start)!;
        }
        catch (Win32Exception error)
        {
            throw Refuse(command[0], start.FileName, error.NativeErrorCode);
        }
        finally
        {
            _ = SetAction(BrokenPipe, ignoring);
        }

        Exited = _process.WaitForExitAsync();
        _signals = [.. Passed.Select(each => PosixSignalRegistration.Create(each.Signal, signal => Pass(signal, each.Number)))];
    }

    public Task Exited { get; }

    /// <summary>Completes at the first signal that asks the command to end.</summary>
    public Task Interrupted => _interrupted.Task;

    /// <summary>As a shell gives it: 128 and the signal's number if one ended it.</summary>
    public int ExitCode => _process.ExitCode;

    public void Dispose()
    {
        Array.ForEach(_signals, signal => signal.Dispose());
        _process.Dispose();
    }

    public static LaunchException Refuse(string name, string path, int error) =>
        Refuse(name, Directory.Exists(path) ? "it is a folder" : Marshal.GetPInvokeErrorMessage(error), Path.Exists(path));

    /// <summary>The runtime would look in the current folder and in its own before PATH, which no shell does.</summary>
    /// <exception cref="LaunchException">It is not on PATH.</exception>
    public static string Find(string name) => name.Contains('/', StringComparison.Ordinal)
        ? Path.GetFullPath(name)
        : (Environment.GetEnvironmentVariable("PATH") ?? "/usr/bin:/bin").Split(':')
            .Select(folder => Path.GetFullPath(Path.Combine(folder is "" ? "." : folder, name)))
            .FirstOrDefault(path => !OperatingSystem.IsWindows() && File.Exists(path)
                && (File.GetUnixFileMode(path) & (UnixFileMode.UserExecute | UnixFileMode.OtherExecute)) != 0)
            ?? throw Refuse(name, "it is not on PATH", exists: false);

    private static LaunchException Refuse(string name, string cause, bool exists) => new(
        $"'{name}' cannot be started: {(name.EndsWith(".dll", StringComparison.Ordinal) ? "put dotnet before it" : cause)}.",
        exists);

    [LibraryImport("libc", EntryPoint = "kill")]
    private static partial int Kill(int process, int signal);

    [LibraryImport("libc", EntryPoint = "signal")]
    private static partial nint SetAction(int signal, nint action);

    private void Pass(PosixSignalContext context, int number)
    {
        context.Cancel = true;
        if (number is not (User1 or User2))
        {
            _interrupted.TrySetResult();
        }

        // A terminal sends its keys' signals to the whole foreground group, and a second one would mean "at once".
        bool hasItToo =
            context.Signal is PosixSignal.SIGINT or PosixSignal.SIGQUIT && ProcessStat.OfSelf() is { IsInForeground: true };
        if (!Exited.IsCompleted && !hasItToo)
        {
            _ = Kill(_process.Id, number);
        }
    }
}

/// <summary>A command cannot be started. The message is one sentence for the user.</summary>
internal sealed class LaunchException(string message, bool exists) : Exception(message)
{
    /// <summary>As a shell gives it.</summary>
    public int ExitCode => exists ? 126 : 127;
}
