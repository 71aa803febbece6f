using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Tierline.Platform;

/// <summary>Every system call the library makes.</summary>
/// <remarks>
/// Ranges start on a page boundary. No method throws: each returns <see cref="Errno.None"/> or the kernel's error, and
/// repeats a call that a signal interrupted. Descriptors are close-on-exec. A call that succeeds is no proof that memory
/// moved; ask <see cref="Residency"/>.
/// </remarks>
/// <param name="refuse">Lets a test fail calls by name: a method of this class, or an <see cref="Advice"/>.</param>
internal sealed unsafe partial class Kernel(Func<string, Errno>? refuse = null)
{
    public static readonly Kernel Real = new();

    public static readonly int PageBytes = Environment.SystemPageSize;

    private PageMap? _pageMap;

    public static bool IsSupported =>
        OperatingSystem.IsLinux() && RuntimeInformation.ProcessArchitecture is Architecture.X64 or Architecture.Arm64;

    public PageMap PageMap => _pageMap ??= new PageMap(this);

    private static bool IsArm64 => RuntimeInformation.ProcessArchitecture == Architecture.Arm64;

    /// <summary>Page faults that had to wait for I/O, by every thread of the process but the calling one.</summary>
    public static long MajorFaultsOfOtherThreads()
    {
        const int Process = 0, Thread = 1, MajorFaultsField = 9;
        long* usage = stackalloc long[18];
        long own = Libc.Getrusage(Thread, usage) == 0 ? usage[MajorFaultsField] : 0;
        return Libc.Getrusage(Process, usage) == 0 ? usage[MajorFaultsField] - own : 0;
    }

    public static TimeSpan ThreadCpuTime()
    {
        const int ThreadCpuClock = 3;
        long* time = stackalloc long[2];
        return Libc.ClockGettime(ThreadCpuClock, time) == 0
            ? new TimeSpan((time[0] * TimeSpan.TicksPerSecond) + (time[1] / TimeSpan.NanosecondsPerTick))
            : TimeSpan.Zero;
    }

    public static long MaxFileBytes() => SoftLimit(resource: 1);

    public static long MaxOpenFiles() => SoftLimit(resource: 7);

    private static long SoftLimit(int resource)
    {
        ulong* limits = stackalloc ulong[2];
        return Libc.Getrlimit(resource, limits) == 0 ? (long)Math.Min(limits[0], long.MaxValue) : long.MaxValue;
    }

    private static Errno Check(long result) => result == -1 ? (Errno)Marshal.GetLastPInvokeError() : Errno.None;

    private static bool Interrupted(long result, out Errno error) => (error = Check(result)) == Errno.Interrupted;

    private bool Refused(out Errno error, [CallerMemberName] string call = "") =>
        (error = refuse?.Invoke(call) ?? Errno.None) != Errno.None;

    private bool Refused(Advice advice, out Errno error) => Refused(out error, refuse is null ? "" : advice.ToString());
}
