using System.ComponentModel;
using System.Runtime.InteropServices;

namespace Tierline.Testing;

/// <summary>Raw system calls by name, for tests that do what native code might.</summary>
internal static unsafe partial class Linux
{
    public const int ReadWrite = 3, Shared = 1, Private = 2, Fixed = 0x10, Anonymous = 0x20, AnyChild = 0x40000000;

    private static readonly Dictionary<string, (int X64, int Arm64)> Numbers = new()
    {
        ["clone"] = (56, 220),
        ["close"] = (3, 57),
        ["epoll_create1"] = (291, 20),
        ["epoll_pwait"] = (281, 22),
        ["fallocate"] = (285, 47),
        ["fdatasync"] = (75, 83),
        ["fstat"] = (5, 80),
        ["getdents64"] = (217, 61),
        ["getppid"] = (110, 173),
        ["getsockopt"] = (55, 209),
        ["io_destroy"] = (207, 1),
        ["io_setup"] = (206, 0),
        ["io_uring_setup"] = (425, 425),
        ["ioctl"] = (16, 29),
        ["kill"] = (62, 129),
        ["lseek"] = (8, 62),
        ["madvise"] = (28, 233),
        ["memfd_create"] = (319, 279),
        ["mincore"] = (27, 232),
        ["mlock"] = (149, 228),
        ["mmap"] = (9, 222),
        ["mprotect"] = (10, 226),
        ["mremap"] = (25, 216),
        ["munlock"] = (150, 229),
        ["munmap"] = (11, 215),
        ["openat"] = (257, 56),
        ["ppoll"] = (271, 73),
        ["prctl"] = (157, 167),
        ["pread64"] = (17, 67),
        ["ptrace"] = (101, 117),
        ["pwrite64"] = (18, 68),
        ["rt_sigaction"] = (13, 134),
        ["rt_sigprocmask"] = (14, 135),
        ["sched_yield"] = (24, 124),
        ["tgkill"] = (234, 131),
        ["timer_create"] = (222, 107),
        ["timer_settime"] = (223, 110),
        ["wait4"] = (61, 260),
        ["waitid"] = (247, 95),
        ["ftruncate"] = (77, 46),
        ["mbind"] = (237, 235),
        ["move_pages"] = (279, 239),
        ["mlock2"] = (325, 284),
        ["cachestat"] = (451, 451),
        ["getrusage"] = (98, 165),
        ["fadvise64"] = (221, 223),
        ["futex"] = (202, 98),
        ["pidfd_open"] = (434, 434),
        ["prlimit64"] = (302, 261),
        ["process_madvise"] = (440, 440),
        ["recvfrom"] = (45, 207),
        ["rt_sigtimedwait"] = (128, 137),
        ["sendto"] = (44, 206),
        ["setsockopt"] = (54, 208),
        ["socketpair"] = (53, 199),
    };

    public static int Number(string name) =>
        RuntimeInformation.ProcessArchitecture == Architecture.Arm64 ? Numbers[name].Arm64 : Numbers[name].X64;

    /// <summary>Returns the result, or the negated error number.</summary>
    public static long Try(string name, long a = 0, long b = 0, long c = 0, long d = 0, long e = 0, long f = 0) =>
        Syscall(Number(name), a, b, c, d, e, f) is not -1 and var result ? result : -Marshal.GetLastPInvokeError();

    public static long Call(string name, long a = 0, long b = 0, long c = 0, long d = 0, long e = 0, long f = 0) =>
        Try(name, a, b, c, d, e, f) is var result && result >= 0 ? result : throw new Win32Exception((int)-result, name);

    /// <summary>Starts a child by a bare fork. It only sleeps, until it is killed.</summary>
    public static int Fork()
    {
        var call = (delegate* unmanaged<long, long, long, long, long, long, long>)NativeLibrary.GetExport(
            NativeLibrary.GetMainProgramHandle(), "syscall");
        (long clone, long sleep) = (Number("clone"), Number("ppoll"));
        long child = call(clone, 0, 0, 0, 0, 0);
        while (child == 0)
        {
            call(sleep, 0, 0, 0, 0, 0);
        }

        return (int)child;
    }

    public static int[] ChildrenOf(int process) =>
    [
        .. Directory.GetDirectories("/proc").Select(folder => int.TryParse(Path.GetFileName(folder), out int id) ? id : 0)
            .Where(id => id > 0 && Status(id) is [not "Z", string parent, ..] && parent == $"{process}"),
    ];

    /// <summary>The fields of a process's stat file from its state on; empty if it is gone.</summary>
    public static string[] Status(int process)
    {
        try
        {
            string text = File.ReadAllText($"/proc/{process}/stat");
            return text[(text.LastIndexOf(')') + 2)..].Split(' ');
        }
        catch (IOException)
        {
            return [];
        }
    }

    [LibraryImport("libc", EntryPoint = "syscall", SetLastError = true)]
    private static partial long Syscall(long number, long a, long b, long c, long d, long e, long f);
}
