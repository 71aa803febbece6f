using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Tierline.Platform;

/// <summary>Every system call the library makes.</summary>
/// <remarks>
/// Ranges start on a page boundary. No method throws: each returns <see cref="Errno.None"/> or the kernel's error, and
/// repeats a call that a signal interrupted. Descriptors are close-on-exec, and never 0, 1 or 2. A call that fails may have
/// done part of its work. One that succeeds is no proof that memory moved; ask <see cref="Residency"/>.
/// A call on which a filter would kill is refused by <see cref="Filter"/>, once that has been checked.
/// </remarks>
/// <param name="refuse">Lets a test fail calls by name: a method of this class, or an <see cref="Advice"/>.</param>
/// <param name="cutShort">Lets a test have a call do half of its range, and then give this result.</param>
internal sealed unsafe partial class Kernel(Func<string, Errno>? refuse = null, Func<string, Errno?>? cutShort = null)
{
    /// <summary>The <see cref="AppContext"/> switch that makes Linux take the path of Windows and macOS.</summary>
    public const string PortableSwitch = "Tierline.Portable";

    public static readonly Kernel Real = new();

    public static readonly int PageBytes = Environment.SystemPageSize;

    private PageMap? _pageMap;
    private CallFilter? _filter;

    public static bool IsSupported =>
        OperatingSystem.IsLinux() && RuntimeInformation.ProcessArchitecture is Architecture.X64 or Architecture.Arm64
        && !(AppContext.TryGetSwitch(PortableSwitch, out bool isPortable) && isPortable);

    public PageMap PageMap => _pageMap ??= new PageMap(this);

    public CallFilter Filter => _filter ?? Interlocked.CompareExchange(ref _filter, new CallFilter(this), null) ?? _filter;

    public static bool IsArm64 => RuntimeInformation.ProcessArchitecture == Architecture.Arm64;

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

    private SystemCall Begin([CallerMemberName] string name = "") =>
        new(name, _filter?.Bars(name) == true ? static _ => Errno.NotPermitted : refuse, cutShort);

    private SystemCall Begin(Advice advice) => Begin(Enum.GetName(advice)!);
}
