using System.Runtime.InteropServices;

namespace Tierline.Collector;

/// <summary>Has this command give way to the process that it observes, where they want the same core.</summary>
internal static partial class Priority
{
    // A third of the usual share, so that it still keeps up with events beside a process that takes every core.
    private const int Niceness = 5, OfThread = 0;

    /// <summary>Linux keeps it for each thread, and new threads and children inherit it. So start any child first.</summary>
    public static void Lower()
    {
        foreach (string task in Directory.GetDirectories("/proc/self/task"))
        {
            // A thread may have ended, or be nicer already.
            int thread = int.Parse(Path.GetFileName(task), null);
            _ = Get(OfThread, thread) < Niceness ? Set(OfThread, thread, Niceness) : 0;
        }
    }

    [LibraryImport("libc", EntryPoint = "getpriority")]
    private static partial int Get(int which, int who);

    [LibraryImport("libc", EntryPoint = "setpriority")]
    private static partial int Set(int which, int who, int niceness);
}
