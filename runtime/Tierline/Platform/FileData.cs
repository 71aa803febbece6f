using Microsoft.Win32.SafeHandles;

namespace Tierline.Platform;

internal static class FileData
{
    /// <summary>The bytes of a range that a file has, on disk or in the page cache: all but those never touched.</summary>
    public static long DataBytes(this Kernel kernel, SafeFileHandle file, long offset, long length)
    {
        long bytes = 0, end = offset + length;
        for (long at = offset; at < end;)
        {
            Errno error = kernel.Seek(file, at, data: true, out long start);
            if (error == Errno.NoSuchAddress || (error == Errno.None && start >= end))
            {
                break;
            }

            if (error != Errno.None || kernel.Seek(file, start, data: false, out at) != Errno.None)
            {
                return length;
            }

            bytes += Math.Min(at, end) - start;
        }

        return bytes;
    }
}
