using Microsoft.Win32.SafeHandles;

namespace Tierline.Platform;

/// <summary>
/// The mappings of the whole process. The files are kept open, so that reading allocates nothing. For one thread at a time.
/// </summary>
internal static class ProcessMappings
{
    private static SafeFileHandle? _maps, _max;

    /// <summary>How many there are; null if that cannot be read.</summary>
    public static long? Count()
    {
        Span<byte> buffer = stackalloc byte[4096];
        long lines = 0, offset = 0;
        while (Read("/proc/self/maps", ref _maps, buffer, offset) is { } count)
        {
            if (count == 0)
            {
                return lines;
            }

            (lines, offset) = (lines + buffer[..count].Count((byte)'\n'), offset + count);
        }

        return null;
    }

    /// <summary>How many are allowed at present; null if that cannot be read.</summary>
    public static long? Max()
    {
        Span<byte> buffer = stackalloc byte[32];
        return Read("/proc/sys/vm/max_map_count", ref _max, buffer, 0) is { } count ? SizeTable.ParseSize(buffer[..count]) : null;
    }

    /// <summary>Closes the files until the next reading.</summary>
    public static void Close()
    {
        _maps?.Dispose();
        _max?.Dispose();
        (_maps, _max) = (null, null);
    }

    private static int? Read(string path, ref SafeFileHandle? file, Span<byte> buffer, long offset) =>
        Kernel.IsSupported
        && (file is not null || Kernel.Real.OpenRead(path, out file) == Errno.None)
        && Kernel.Real.ReadAt(file!, buffer, offset, out int count) == Errno.None
            ? count
            : null;
}
