namespace Tierline.Platform;

internal static class ProcessMemory
{
    /// <summary>The same as <see cref="AnonymousBytes"/> of the real root, for looks that must allocate nothing.</summary>
    public static long GlanceAtAnonymous() =>
        (ProcFile.ReadNumber("/proc/self/statm", 1) - ProcFile.ReadNumber("/proc/self/statm", 2)) * Kernel.PageBytes;

    /// <summary>The process's anonymous pages that are in memory; 0 if that cannot be read.</summary>
    public static long AnonymousBytes(string root)
    {
        using var status = new PseudoFile(root, "proc/self/status");
        return new SizeTable(status.Read(stackalloc byte[PseudoFile.TableBytes]))["RssAnon:"u8] ?? 0;
    }
}
