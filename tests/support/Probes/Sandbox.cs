using System.ComponentModel;
using System.Reflection;
using System.Runtime.InteropServices;

namespace Tierline.Testing;

/// <summary>Takes from this process, for good, what an ordinary container would not have.</summary>
internal static unsafe partial class Sandbox
{
    /// <summary>A filter's answers: kill the process, kill only the caller, and wait for a listener that never listens.</summary>
    public const uint KillProcess = 0x80000000, KillCaller = 0, Hang = 0x7FC00000;

    private const int Nobody = 65534;
    private const ushort Load = 0x20, JumpIfEqual = 0x15, Return = 0x06;

    private static bool IsArm64 => RuntimeInformation.ProcessArchitecture == Architecture.Arm64;

    public static int MovePages => IsArm64 ? 239 : 279;

    /// <summary>
    /// The memory calls that default Docker and containerd profiles refuse, or that older ones do not know: move_pages, mbind,
    /// get_mempolicy, set_mempolicy, migrate_pages, userfaultfd, perf_event_open, process_madvise and cachestat.
    /// </summary>
    public static int[] RefusedInContainers =>
        IsArm64 ? [239, 235, 236, 237, 238, 282, 241, 440, 451] : [279, 237, 239, 238, 256, 323, 298, 440, 451];

    public static void DropPrivileges()
    {
        if (!Environment.IsPrivilegedProcess)
        {
            return;
        }

        // The new user may not be able to read the folders that the program and the runtime are in.
        foreach (string path in ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!).Split(Path.PathSeparator))
        {
            Assembly.Load(Path.GetFileNameWithoutExtension(path));
        }

        // A process that started as that user would own its diagnostic port.
        string temporary = Path.GetTempPath();
        foreach (string port in Directory.Exists(temporary)
            ? Directory.GetFiles(temporary, $"dotnet-diagnostic-{Environment.ProcessId}-*")
            : [])
        {
            Check(Chown(port, Nobody, Nobody));
        }

        const int SetDumpable = 4;
        Check(Setgroups(0, null));
        Check(Setgid(Nobody));
        Check(Setuid(Nobody));
        Check(Prctl(SetDumpable, 1, 0, 0, 0));
    }

    /// <summary>Makes system calls fail with EPERM on every thread, by a seccomp filter.</summary>
    public static void Refuse(params int[] calls) => Filter(Fail(1), allThreads: true, calls);

    /// <summary>A filter's answer that fails a call with an error number. With 0, the call does nothing and succeeds.</summary>
    public static uint Fail(int error) => 0x00050000u + (uint)error;

    /// <summary>Gives system calls an answer, on every thread or on this one and the processes that it starts.</summary>
    public static void Filter(uint answer, bool allThreads, params int[] calls) => Install(answer, allThreads,
    [
        new(Load, 0, 0, 0),
        .. calls.Select((call, index) => new Instruction(JumpIfEqual, (byte)(calls.Length - index), 0, call)),
    ]);

    /// <summary>Gives a call an answer on this thread, if the low half of one of its arguments has a value.</summary>
    public static void FilterIf(uint answer, int call, int argument, int value) => Install(answer, allThreads: false,
        [new(Load, 0, 0, 0), new(JumpIfEqual, 0, 2, call), new(Load, 0, 0, 16 + (8 * argument)), new(JumpIfEqual, 1, 0, value)]);

    /// <summary>Runs an action on a thread of its own, which a filter can then be given.</summary>
    public static void OnOwnThread(Action action) => Task.Factory
        .StartNew(action, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default).GetAwaiter()
        .GetResult();

    private static void Install(uint answer, bool allThreads, Instruction[] tests)
    {
        const int NoNewPrivileges = 38, SetFilter = 1, AllThreads = 1, NewListener = 8, Allow = 0x7FFF0000;
        Instruction[] program = [.. tests, new(Return, 0, 0, Allow), new(Return, 0, 0, (int)answer)];
        fixed (Instruction* first = program)
        {
            long* header = stackalloc long[] { program.Length, (long)first };
            Check(Prctl(NoNewPrivileges, 1, 0, 0, 0));
            int flags = answer == Hang ? NewListener : allThreads ? AllThreads : 0;
            Check(Math.Min(0, Syscall(IsArm64 ? 277 : 317, SetFilter, flags, (long)header)));
        }
    }

    private static void Check(long result)
    {
        if (result != 0)
        {
            throw new Win32Exception(Marshal.GetLastPInvokeError());
        }
    }

    [LibraryImport("libc", EntryPoint = "chown", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Chown(string path, int user, int group);

    [LibraryImport("libc", EntryPoint = "setgroups", SetLastError = true)]
    private static partial int Setgroups(long count, int* groups);

    [LibraryImport("libc", EntryPoint = "setgid", SetLastError = true)]
    private static partial int Setgid(int group);

    [LibraryImport("libc", EntryPoint = "setuid", SetLastError = true)]
    private static partial int Setuid(int user);

    [LibraryImport("libc", EntryPoint = "prctl", SetLastError = true)]
    private static partial int Prctl(int option, long a, long b, long c, long d);

    [LibraryImport("libc", EntryPoint = "syscall", SetLastError = true)]
    private static partial long Syscall(long number, long a, long b, long c);

    private readonly record struct Instruction(ushort Code, byte IfTrue, byte IfFalse, int Value);
}
