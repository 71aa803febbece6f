using System.ComponentModel;
using System.Globalization;
using System.Runtime.InteropServices;

namespace Tierline.Testing;

/// <summary>What the kernel says of this process, asked without any of the library's code.</summary>
internal static unsafe partial class KernelView
{
    public const long MiB = 1 << 20, GiB = 1 << 30;

    public static readonly long PageBytes = Environment.SystemPageSize;

    /// <summary>The bytes of the whole pages in a range that <c>mincore</c> finds in memory.</summary>
    public static long Resident(void* start, long bytes)
    {
        long first = ((long)start + PageBytes - 1) / PageBytes * PageBytes, pages = ((long)start + bytes - first) / PageBytes;
        byte[] states = new byte[Math.Max(1, pages)];
        fixed (byte* vector = states)
        {
            return pages <= 0 || Mincore(first, pages * PageBytes, vector) == 0
                ? states.Count(state => (state & 1) != 0) * PageBytes
                : throw new Win32Exception(Marshal.GetLastPInvokeError());
        }
    }

    public static long Resident(this TieredBuffer<byte> buffer) => Resident(buffer.Pointer, buffer.Length);

    public static long Resident(this TieredBuffer<byte> buffer, long start, long bytes) =>
        Resident(buffer.Pointer + start, bytes);

    /// <summary>The total of one smaps field, such as <c>FilePmdMapped</c>, over the mappings that start in a range.</summary>
    public static long SmapsBytes(void* start, long bytes, string field)
    {
        long total = 0;
        bool inside = false;
        foreach (string[] words in File.ReadLines("/proc/self/smaps").Select(Words))
        {
            if (!words[0].EndsWith(':'))
            {
                inside = ulong.Parse(words[0].Split('-')[0], NumberStyles.HexNumber, null) - (ulong)start < (ulong)bytes;
            }
            else if (inside && words[0] == field + ":")
            {
                total += long.Parse(words[1], CultureInfo.InvariantCulture) * 1024;
            }
        }

        return total;
    }

    public static int Mappings() => File.ReadLines("/proc/self/maps").Count();

    public static int Descriptors() => Directory.GetFileSystemEntries("/proc/self/fd").Length;

    /// <summary>Bytes of files that this process has dirtied, each of which the kernel will write to a disk.</summary>
    public static long DirtiedBytes() => Field("/proc/self/io", "write_bytes:");

    /// <summary>The disk space of the nameless files that this process has open.</summary>
    public static long NamelessDiskBytes()
    {
        const int Blocks = 8;
        long* status = stackalloc long[18];
        long bytes = 0;
        foreach (string link in Directory.GetFileSystemEntries("/proc/self/fd"))
        {
            bool isNameless = new FileInfo(link).LinkTarget?.Contains("/#", StringComparison.Ordinal) == true;
            bytes += isNameless && Linux.Try("fstat", long.Parse(Path.GetFileName(link), null), (long)status) == 0
                ? status[Blocks] * 512
                : 0;
        }

        return bytes;
    }

    public static long Field(string path, string name) =>
        long.Parse(File.ReadLines(path).Select(Words).First(words => words[0] == name)[1], CultureInfo.InvariantCulture);

    private static string[] Words(string line) => line.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries);

    [LibraryImport("libc", EntryPoint = "mincore", SetLastError = true)]
    private static partial int Mincore(long address, long length, byte* vector);
}
