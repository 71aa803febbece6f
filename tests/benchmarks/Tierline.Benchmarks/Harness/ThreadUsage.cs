using System.Runtime.InteropServices;

namespace Tierline.Benchmarks.Harness;

/// <summary>The kernel's counts of what has held up the calling thread.</summary>
internal readonly partial record struct ThreadUsage(long Faults, long Preemptions)
{
    public static unsafe ThreadUsage Read()
    {
        const int Thread = 1, MinorFaults = 8, MajorFaults = 9, InvoluntarySwitches = 17;
        long* usage = stackalloc long[18];
        return Getrusage(Thread, usage) == 0
            ? new ThreadUsage(usage[MinorFaults] + usage[MajorFaults], usage[InvoluntarySwitches])
            : throw new InvalidOperationException("getrusage failed.");
    }

    [LibraryImport("libc", EntryPoint = "getrusage")]
    private static unsafe partial int Getrusage(int who, long* usage);
}
