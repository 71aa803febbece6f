namespace Tierline.Platform;

/// <summary>What the calling thread's status file says.</summary>
/// <param name="Filters">Its seccomp filters. Before Linux 5.9 they are not counted, and any number reads as 1.</param>
/// <param name="Tracer">The process that traces it, or 0.</param>
/// <param name="PinnedBytes">The memory that a driver holds for a device to use.</param>
internal readonly record struct ProcessStatus(long Filters, long Tracer, long PinnedBytes)
{
    /// <summary>If the file cannot be read, there may be a filter.</summary>
    public static ProcessStatus Read(string root)
    {
        using var file = new PseudoFile(root, "proc/thread-self/status");
        return Read(file);
    }

    public static ProcessStatus Read(PseudoFile file)
    {
        ReadOnlySpan<byte> text = file.Read(stackalloc byte[PseudoFile.TableBytes]);
        var table = new SizeTable(text);
        return new ProcessStatus(
            text.IsEmpty ? 1 : table["Seccomp_filters:"u8] ?? Math.Sign(table["Seccomp:"u8] ?? 0),
            table["TracerPid:"u8] ?? 0,
            table["VmPin:"u8] ?? 0);
    }
}
