using System.IO.MemoryMappedFiles;
using Tierline.Testing;

namespace Cache.Benchmarks;

/// <summary>A process's DRAM as the kernel says: its RSS, and the pages of its files that are cached though not mapped.</summary>
internal static class Dram
{
    public static long Of(int processId, string folder)
    {
        long bytes = 0;
        bool isDataFile = false;
        foreach (string line in File.ReadLines($"/proc/{processId}/smaps"))
        {
            string[] words = line.Split(' ', StringSplitOptions.RemoveEmptyEntries);
            if (!words[0].EndsWith(':'))
            {
                isDataFile = line.Contains(folder, StringComparison.Ordinal);
            }
            else if (words[0] == (isDataFile ? "Anonymous:" : "Rss:"))
            {
                // A data file's own pages are counted below, mapped or not. Only private copies of them are counted here.
                bytes += long.Parse(words[1], null) * 1024;
            }
        }

        return bytes + Directory.GetFiles($"/proc/{processId}/fd").Where(link => IsIn(folder, link)).Sum(CachedBytes);
    }

    private static bool IsIn(string folder, string link) =>
        new FileInfo(link).LinkTarget?.StartsWith(folder, StringComparison.Ordinal) == true;

    private static unsafe long CachedBytes(string path)
    {
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        if (file.Length == 0)
        {
            return 0;
        }

        using var map = MemoryMappedFile.CreateFromFile(
            file, mapName: null, capacity: 0, MemoryMappedFileAccess.Read, HandleInheritability.None, leaveOpen: true);
        using MemoryMappedViewAccessor view = map.CreateViewAccessor(0, 0, MemoryMappedFileAccess.Read);
        return KernelView.Resident((void*)view.SafeMemoryMappedViewHandle.DangerousGetHandle(), view.Capacity);
    }
}
