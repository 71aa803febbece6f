using System.Buffers.Text;

namespace Tierline.Platform;

/// <summary>
/// Keeps the library off the process's last descriptors, whoever holds the rest. The runtime needs some to load an assembly or
/// start a thread, and the application to accept a connection.
/// </summary>
internal static class DescriptorBudget
{
    private const long MaxReserve = 64;

    /// <summary>Why no more files should be held open; null if one may be, or if /proc does not tell.</summary>
    public static string? Problem
    {
        get
        {
            long max = Kernel.IsSupported ? Kernel.MaxOpenFiles() : long.MaxValue, allowed = max - Math.Min(max / 8, MaxReserve);

            // Counting takes long, and there is no need while the kernel's whole table is smaller than what is allowed.
            return max < long.MaxValue && TableSize() >= allowed && PseudoFile.ListNumbered("/proc/self/fd", "").Length > allowed
                ? $"the process holds nearly all of the {max} open files allowed (ulimit -n)"
                : null;
        }
    }

    private static long TableSize()
    {
        using var status = new PseudoFile("/", "proc/self/status");
        ReadOnlySpan<byte> text = status.Read(stackalloc byte[PseudoFile.TableBytes]), name = "\nFDSize:\t"u8;
        int start = text.IndexOf(name);
        return start >= 0 && Utf8Parser.TryParse(text[(start + name.Length)..], out long size, out _) ? size : 0;
    }
}
