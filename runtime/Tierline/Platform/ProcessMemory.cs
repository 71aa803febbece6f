namespace Tierline.Platform;

internal static class ProcessMemory
{
    /// <summary>The process's anonymous pages that are in memory; 0 if that cannot be read. It allocates nothing.</summary>
    public static long AnonymousBytes() =>
        (ProcFile.ReadNumber("/proc/self/statm", 1) - ProcFile.ReadNumber("/proc/self/statm", 2)) * Kernel.PageBytes;
}
