namespace Tierline.Platform;

internal static class RunQueue
{
    /// <summary>How long the calling thread has waited for a core so far; zero if the kernel does not say.</summary>
    /// <remarks>On busy cores that is most of a read's time, and the program loses none of it: its other threads ran.</remarks>
    public static TimeSpan Waited() => new(ProcFile.ReadNumber("/proc/thread-self/schedstat", 1) / TimeSpan.NanosecondsPerTick);
}
