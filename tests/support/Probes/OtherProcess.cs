using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Tierline.Testing;

/// <summary>What the kernel says of another process of this user.</summary>
internal static partial class OtherProcess
{
    private const int SeekData = 3, SeekHole = 4, Readable = 1, Shared = 1;

    /// <summary>Its anonymous memory in DRAM, and what the page cache holds of its nameless files, mapped or not.</summary>
    public static long DramBytes(int process) =>
        Status(process, "RssAnon:") + Status(process, "RssShmem:") + CachedBytes(process);

    /// <summary>Its resident set, and what the page cache holds of its nameless files without its mapping that.</summary>
    public static long ResidentBytes(int process)
    {
        (long bytes, bool isNameless) = (CachedBytes(process), false);
        foreach (string[] words in File.ReadLines($"/proc/{process}/smaps").Select(line => line.Split(' ', 2)))
        {
            isNameless = words[0].EndsWith(':') ? isNameless : words[1].Contains("/#", StringComparison.Ordinal);
            bytes += words[0] == (isNameless ? "Anonymous:" : "Rss:") ? 1024 * long.Parse(words[1][..^2], null) : 0;
        }

        return bytes;
    }

    public static long CachedBytes(int process) => Sum(process, Cached);

    /// <summary>What its nameless files hold.</summary>
    public static long FileBytes(int process) => Sum(process, (_, _, bytes) => bytes);

    public static long MajorFaults(int process) =>
        long.Parse(File.ReadAllText($"/proc/{process}/stat").Split(") ")[^1].Split(' ')[9], null);

    /// <summary>What it has caused to be written to disks.</summary>
    public static long WrittenBytes(int process) => File.ReadLines($"/proc/{process}/io").Select(line => line.Split(": "))
        .Where(words => words[0] == "write_bytes").Sum(words => long.Parse(words[1], null));

    private static long Status(int process, string name) => 1024 * long.Parse(
        File.ReadLines($"/proc/{process}/status").First(line => line.StartsWith(name, StringComparison.Ordinal))[name.Length..^2],
        null);

    private static long Sum(int process, Func<SafeFileHandle, long, long, long> ofExtent)
    {
        long total = 0;
        foreach (string link in Directory.GetFileSystemEntries($"/proc/{process}/fd").Where(IsNameless))
        {
            using SafeFileHandle file = File.OpenHandle(link, share: FileShare.ReadWrite);
            for (long start, end = 0; (start = Seek(file, end, SeekData)) >= 0 && (end = Seek(file, start, SeekHole)) > start;)
            {
                total += ofExtent(file, start, end - start);
            }
        }

        return total;
    }

    private static bool IsNameless(string link)
    {
        try
        {
            return new FileInfo(link).LinkTarget?.Contains("/#", StringComparison.Ordinal) == true;
        }
        catch (IOException)
        {
            return false;
        }
    }

    private static long Cached(SafeFileHandle file, long start, long bytes)
    {
        byte[] states = new byte[(bytes / Environment.SystemPageSize) + 1];
        nint view = Map(0, bytes, Readable, Shared, file, start);
        return Mincore(view, bytes, states) == 0 && Unmap(view, bytes) == 0
            ? states.LongCount(state => (state & 1) != 0) * Environment.SystemPageSize
            : throw new IOException("The page cache cannot be asked.");
    }

    [LibraryImport("libc", EntryPoint = "lseek")]
    private static partial long Seek(SafeFileHandle file, long offset, int whence);

    [LibraryImport("libc", EntryPoint = "mmap")]
    private static partial nint Map(nint address, long bytes, int protection, int flags, SafeFileHandle file, long offset);

    [LibraryImport("libc", EntryPoint = "munmap")]
    private static partial int Unmap(nint address, long bytes);

    [LibraryImport("libc", EntryPoint = "mincore")]
    private static partial int Mincore(nint address, long bytes, [Out] byte[] states);
}
