using System.Diagnostics.CodeAnalysis;
using Microsoft.Win32.SafeHandles;
using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>A directory on a local disk in which buffers get their files, proven by evicting a page from it.</summary>
internal sealed class StorageDirectory
{
    public const string NoPageOut = "no directory will do, since the kernel cannot evict pages on request (MADV_PAGEOUT), "
        + "as under gVisor, after mlockall, or before Linux 5.4";

    private const long MaxHeadroomBytes = 1L << 30;

    // It has commit 6599716de2d6. Only filling the disk could probe for that.
    private static readonly Version FirstSafeBtrfs = new(6, 17);

    private readonly Kernel _kernel;
    private volatile bool _isInDoubt;
    private bool _isOnBtrfs, _isCappedByDefault;

    private StorageDirectory(Kernel kernel, string path) => (_kernel, Path) = (kernel, path);

    public string Path { get; }

    /// <summary>The most that the process's files may take; null for no limit.</summary>
    public long? LimitBytes { get; set; }

    /// <summary>Is told the size of each copy to one of its files.</summary>
    public Action<long>? OnWritten { get; set; }

    /// <summary>Why a buffer may not be a shared mapping of a file here; null if it may. Pauses need no such mapping.</summary>
    public string? SharingProblem { get; private set; }

    public string LimitProblem => DiskQuota.Reached(LimitBytes);

    /// <summary>Whether a fault on memory that asks for huge pages reads its whole granule (Linux 5.18 and later).</summary>
    public bool FaultsReadGranules { get; private set; }

    /// <summary>
    /// The directory that the user named, or else the first usable of the temp folder, <c>/var/tmp</c> and a systemd unit's own.
    /// </summary>
    public static StorageDirectory? Find(Kernel kernel, string? named, out string? problem)
    {
        if (LacksPageOut(kernel))
        {
            problem = NoPageOut;
            return null;
        }

        List<string> problems = [];
        string[] candidates = named is not null ? [named]
            : [System.IO.Path.GetTempPath(), "/var/tmp", .. Listed("CACHE_DIRECTORY"), .. Listed("STATE_DIRECTORY")];
        foreach (string path in candidates.Select(path =>
            System.IO.Path.TrimEndingDirectorySeparator(System.IO.Path.GetFullPath(path))).Distinct())
        {
            var directory = new StorageDirectory(kernel, path);
            if ((problem = directory.Probe()) is null)
            {
                directory.SharingProblem = directory._isOnBtrfs && Environment.OSVersion.Version < FirstSafeBtrfs
                    ? $"the storage directory {path} is on Btrfs, where before Linux {FirstSafeBtrfs} a write to a mapped file "
                        + "ends the process if the disk is full. Use ext4 or XFS, or set MaxPause (TIERLINE_MAX_PAUSE)"
                    : null;
                return directory;
            }

            problems.Add(problem);
        }

        problem = $"{string.Join("; ", problems)}. Set TIERLINE_STORAGE_DIR to a writable directory on a local disk";
        return null;

        static string[] Listed(string variable) =>
            Environment.GetEnvironmentVariable(variable)?.Split(':', StringSplitOptions.RemoveEmptyEntries) ?? [];
    }

    /// <summary>
    /// For a whole process whose operator has named no limit. Kubernetes does not count nameless files, and evicts pods once a
    /// node's disk has under 15% free. So each process leaves more than that, however many share the disk.
    /// </summary>
    public void CapByDefault(long memoryLimitBytes) => (LimitBytes, _isCappedByDefault) = (memoryLimitBytes, true);

    /// <summary>What is left to others on a file system.</summary>
    public long HeadroomOf(FileSystem fileSystem) =>
        _isCappedByDefault ? fileSystem.TotalBytes / 6 : Math.Min(fileSystem.TotalBytes / 20, MaxHeadroomBytes);

    /// <summary>Has the disk prove that it writes again before another buffer is trusted to it.</summary>
    public void NoteFailedWrite() => _isInDoubt = true;

    /// <summary>Makes and maps a file that can grow in place to <paramref name="maxBytes"/>.</summary>
    public bool TryCreate(
        long bytes, long maxBytes, [NotNullWhen(true)] out FileBacking? backing, [NotNullWhen(false)] out string? problem)
    {
        (backing, problem) = (null, SharingProblem ?? (_isInDoubt ? Probe() : null));
        if (problem is not null)
        {
            return false;
        }

        _isInDoubt = false;
        long wanted = AddressRange.AlignUp(Math.Min(bytes, long.MaxValue / 4), Kernel.PageBytes);
        long taken = ProcessWide.Current.Disk.Take(wanted, LimitBytes);
        problem = LimitProblem;
        if (taken == 0 || !TryMake(taken, maxBytes, out backing, out problem))
        {
            ProcessWide.Current.Disk.Release(taken);
            return false;
        }

        backing.SharedFile.Places.QuotaBytes = taken;
        if (taken < wanted && (problem = backing.Grow(bytes)) is not null)
        {
            backing.Release();
            backing = null;
        }

        return backing is not null;
    }

    private bool TryMake(
        long bytes, long maxBytes, [NotNullWhen(true)] out FileBacking? backing, [NotNullWhen(false)] out string? problem)
    {
        backing = null;
        string? cause = Open(out SafeFileHandle? file);
        if (file is not null && (cause ??= Reserve(file, 0, bytes)) is null)
        {
            Errno error = FileBacking.Map(_kernel, file, bytes, maxBytes, this, out backing);
            cause = $"a file there cannot be mapped ({error.Describe()})";
        }
        else
        {
            file?.Dispose();
        }

        problem = backing is null ? $"the storage directory {Path} cannot be used: {cause}" : null;
        return backing is not null;
    }

    /// <summary>
    /// Adds space to a file, or says why it cannot. A write to a sparse file would end the process if the disk were full.
    /// </summary>
    public string? Reserve(SafeFileHandle file, long offset, long bytes)
    {
        Errno error = _kernel.DescribeFileSystem(Path, out FileSystem fileSystem);
        long headroom = HeadroomOf(fileSystem);
        if (error == Errno.None && bytes > fileSystem.FreeBytes - headroom)
        {
            return $"too little disk space for {ByteSize.Format(bytes)} ({ByteSize.Format(fileSystem.FreeBytes)} is free, "
                + $"and {ByteSize.Format(headroom)} is left to others"
                + (_isCappedByDefault ? " unless TIERLINE_STORAGE_LIMIT is set)" : ")");
        }

        // Passing this limit is not an error but a fatal signal.
        if (offset + bytes > Kernel.MaxFileBytes())
        {
            return $"{ByteSize.Format(offset + bytes)} is over the file size limit of "
                + $"{ByteSize.Format(Kernel.MaxFileBytes())} (ulimit -f)";
        }

        error = _kernel.ReserveSpace(file, offset, bytes);
        return error == Errno.None ? null : $"{ByteSize.Format(bytes)} of disk space cannot be reserved ({error.Describe()})";
    }

    /// <summary>Makes an empty file, or says why it cannot. The caller closes any file that it gets, either way.</summary>
    public string? Open(out SafeFileHandle? file)
    {
        file = null;
        Errno error = _kernel.DescribeFileSystem(Path, out FileSystem fileSystem);
        if (error != Errno.None || fileSystem.Objection is not null)
        {
            return fileSystem.Objection ?? error.Describe();
        }

        if ((ProcessWide.Current.Totals.DescriptorProblem ?? DescriptorBudget.Problem) is { } problem)
        {
            return problem;
        }

        error = _kernel.CreateNameless(Path, out file);
        if (error is Errno.NotSupported or Errno.IsDirectory or Errno.Invalid)
        {
            error = _kernel.CreateAndUnlink(Path, out file);
        }

        if (file is null || !(fileSystem.IsBtrfs || fileSystem.IsOverlay))
        {
            return file is null ? $"no file can be made there ({error.Describe()})" : null;
        }

        // An overlay does not say whether Btrfs is beneath it, but passes the request on.
        error = _kernel.DisableCopyOnWrite(file);
        _isOnBtrfs |= error == Errno.None;
        return error != Errno.None && fileSystem.IsBtrfs ? $"Btrfs would not turn copy-on-write off ({error.Describe()})" : null;
    }

    // gVisor accepts any advice for an empty range.
    private static bool LacksPageOut(Kernel kernel)
    {
        if (kernel.Map(new AddressRange(0, Kernel.PageBytes), MapKind.Reserved, out AddressRange page) != Errno.None)
        {
            return false;
        }

        bool isUnknown = kernel.Advise(page, Advice.PageOut) == Errno.Invalid;
        kernel.Unmap(page);
        return isUnknown;
    }

    // The type of a file system does not tell what lies under an overlay, or which calls a sandbox allows.
    private unsafe string? Probe()
    {
        if (!TryMake(Granule.LiveBytes, Granule.LiveBytes, out FileBacking? file, out string? problem))
        {
            return problem;
        }

        try
        {
            _kernel.Advise(file.Range, Advice.Random);
            *(byte*)file.Range.Start = 1;
            FaultsReadGranules = _kernel.ResidentBytes(file.Range) == file.Range.Length;
            var mover = new StorageMover(_kernel, file, FaultsReadGranules);

            // A page that was just made may still be on a CPU's private list, out of reach of the first try.
            for (int attempt = 0; attempt < 4; attempt++)
            {
                mover.Demote(file.Range);
                if (_kernel.ResidentBytes(file.Range) == 0 && (_kernel.SeesUnmappedPages() || TakesARead(file.Range.Start)))
                {
                    return null;
                }

                if (mover.Problem is not null)
                {
                    return $"the storage directory {Path} cannot be used: its disk fails to write";
                }
            }

            return $"the storage directory {Path} cannot be used: the kernel keeps its files in DRAM when asked to evict them "
                + "(that needs a disk, Linux 5.4 or later, and msync, madvise, fadvise, and mincore or pagemap)";
        }
        finally
        {
            file.Release();
        }
    }

    // A page that has left the page tables may still be cached. If it is not, a touch is a major fault.
    private bool TakesARead(long address)
    {
        using var stat = new PseudoFile("/", "proc/thread-self/stat");
        string Faults() => System.Text.Encoding.Latin1.GetString(stat.Read(new byte[1024])).Split(") ")[^1].Split(' ')
            .ElementAtOrDefault(9) ?? "";
        string before = Faults();
        return _kernel.Advise(new AddressRange(address, Kernel.PageBytes), Advice.PopulateRead) == Errno.None
            && Faults() != before;
    }
}
