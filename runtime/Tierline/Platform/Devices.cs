using System.Diagnostics;
using System.Text;

namespace Tierline.Platform;

/// <summary>
/// Finds what can write to the process's memory while its threads are stopped. Such a write goes to the page that was there
/// when it began, and would be lost to a remap.
/// </summary>
internal sealed class Devices(string root)
{
    // A list of descriptors stands for this many times as long as it took to read.
    private const int ListingStands = 20;

    // The first prefix of a shared, writable mapping's name that matches says what it is. Null is harmless.
    private static readonly (string Prefix, string? What)[] Mapped =
    [
        ("/[aio]", "Linux AIO"),
        ("anon_inode:[io_uring]", "io_uring"),
        ("anon_inode:[vfio", "VFIO"),
        ("socket:", "a socket with mapped rings"),
        ("/dev/shm/", null),
        ("/dev/zero", null),
        ("/dev/hugepages/", null),
        ("/dev/", "a device's memory"),
    ];

    // These can hold memory without a mapping that shows it.
    private static readonly (string Prefix, string What)[] Opened =
    [
        ("anon_inode:[io_uring]", "io_uring"),
        ("/dev/nvidia", "CUDA"),
        ("/dev/kfd", "ROCm"),
        ("/dev/dxg", "a GPU"),
        ("/dev/infiniband/", "RDMA"),
        ("/dev/vfio/", "VFIO"),
    ];

    private long _listedUntil;
    private string? _opened;

    /// <summary>The rules for mappings, for the helper to apply again once the threads are stopped.</summary>
    public static byte[] Rules { get; } =
        Encoding.ASCII.GetBytes(string.Concat(Mapped.Select(rule => $"{(rule.What is null ? '+' : '-')}{rule.Prefix}\0")) + "\0");

    /// <summary>Null if there is none.</summary>
    public string? FindProblem(ProcessStatus status, MemoryMaps maps)
    {
        string? what = maps.Entries.Where(entry => entry.Access is [_, 'w', _, 's'])
            .Select(entry => Array.Find(Mapped, rule => entry.Name.StartsWith(rule.Prefix, StringComparison.Ordinal)).What)
            .FirstOrDefault(found => found is not null);
        what ??= FindOpened() ?? (status.PinnedBytes > 0 ? "memory that is pinned for a device, as RDMA does" : null);
        return what is null ? null : $"the process uses {what}, which can write to memory while its threads are stopped";
    }

    private static string Target(string link)
    {
        try
        {
            return new FileInfo(link).LinkTarget ?? "";
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return "";
        }
    }

    private string? FindOpened()
    {
        long start = Stopwatch.GetTimestamp();
        if (start >= _listedUntil)
        {
            string folder = Path.Join(root, "proc/self/fd");
            _opened = PseudoFile.ListNumbered(folder, "").Select(descriptor => Target($"{folder}/{descriptor}"))
                .Select(target => Array.Find(Opened, rule => target.StartsWith(rule.Prefix, StringComparison.Ordinal)).What)
                .FirstOrDefault(found => found is not null);
            long took = Stopwatch.GetTimestamp() - start;
            _listedUntil = start + Math.Min(took * ListingStands, Math.Max(Stopwatch.Frequency, 2 * took));
        }

        return _opened;
    }
}
