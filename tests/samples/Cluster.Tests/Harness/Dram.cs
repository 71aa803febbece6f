using System.Globalization;
using System.IO.MemoryMappedFiles;

namespace Cluster.Harness;

/// <summary>The DRAM that a silo costs, asked of the kernel from outside it.</summary>
/// <param name="ProcessBytes">Its resident set, less the pages of the storage tier's files.</param>
/// <param name="StorageBytes">The pages of those files that are in the page cache, mapped or not.</param>
/// <param name="SourceBytes">The pages of the tenants' source files that are in the page cache.</param>
internal sealed record Dram(long ProcessBytes, long StorageBytes, long SourceBytes)
{
    public long TotalBytes => ProcessBytes + StorageBytes + SourceBytes;

    public static Dram Of(SiloProcess silo, string sourceFolder)
    {
        string process = $"/proc/{silo.Process.Id}";
        return new Dram(
            ResidentOutsideStorage(process),
            Directory.GetFiles($"{process}/fd").Where(path => IsStorageFile(new FileInfo(path).LinkTarget)).Sum(Cached),
            Directory.GetFiles(sourceFolder).Sum(Cached));
    }

    // The runtime keeps compiled code in a memfd, which has no name either.
    private static bool IsStorageFile(string? path) =>
        path is not null && path.EndsWith(" (deleted)", StringComparison.Ordinal) && !path.Contains("/memfd:");

    private static long ResidentOutsideStorage(string process)
    {
        long bytes = 0;
        string counted = null;
        foreach (string line in File.ReadLines($"{process}/smaps"))
        {
            string[] words = line.Split(' ', StringSplitOptions.RemoveEmptyEntries);
            if (!words[0].EndsWith(':'))
            {
                // A private copy of a file's page is not in the page cache.
                counted = IsStorageFile(line) ? "Anonymous:" : "Rss:";
            }
            else if (words[0] == counted)
            {
                bytes += long.Parse(words[1], CultureInfo.InvariantCulture) * 1024;
            }
        }

        return bytes;
    }

    private static unsafe long Cached(string path)
    {
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        using var map = MemoryMappedFile.CreateFromFile(
            file, null, 0, MemoryMappedFileAccess.Read, HandleInheritability.None, leaveOpen: true);
        using MemoryMappedViewAccessor view = map.CreateViewAccessor(0, 0, MemoryMappedFileAccess.Read);
        return Resident((void*)view.SafeMemoryMappedViewHandle.DangerousGetHandle(), file.Length);
    }
}
