using System.Collections;
using Microsoft.Win32.SafeHandles;
using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>
/// A mapped file. Granules may be <em>detached</em>: mapped privately, so that writes stay in memory.
/// A detached granule holds the only copy of what was written to it, so only a discard or a pause replaces its mapping.
/// Once a write to the file has failed it is trusted with nothing new: what is discarded or added is anonymous, and detached.
/// </summary>
/// <remarks>Callers serialise the methods that change the mappings of existing granules.</remarks>
internal sealed partial class FileBacking : Backing
{
    private static int _open;

    private readonly Kernel _kernel;
    private readonly SafeFileHandle _file;
    private readonly AddressRange _reserved;
    private readonly StorageDirectory? _directory;
    private readonly BitArray _detached;

    // Growth is not serialised with the rest, so this guards the bits and the failure that it shares with them.
    private readonly Lock _gate = new();
    private Remapper? _remapper;

    // Where the file ends because of the disk limit. What follows is anonymous, and never moves.
    private long _cappedAt = long.MaxValue;
    private bool _isFlushed, _hasFailed, _hasLostBlocks, _showsResidency = true;

    private FileBacking(Kernel kernel, SafeFileHandle file, AddressRange reserved, StorageDirectory? directory)
        : base(reserved with { Length = 0 })
    {
        (_kernel, _file, _reserved, _directory) = (kernel, file, reserved, directory);
        _detached = new BitArray(IndexOf(reserved.End - 1) + 1);
        CountOpenFiles(+1);
    }

    /// <summary>Descriptors held for all buffers of the process.</summary>
    public static int OpenFiles => Volatile.Read(ref _open);

    /// <summary>Why no more files may be held open; null if one may.</summary>
    public static string? DescriptorProblem => OpenFiles < Kernel.MaxOpenFiles() / 4 * 3
        ? null
        : $"buffers already hold three quarters of the {Kernel.MaxOpenFiles()} open files allowed (ulimit -n)";

    /// <summary>What it has taken of the <see cref="DiskQuota"/>.</summary>
    public long QuotaBytes { get; set; }

    public bool IsWritable => _directory is not null;

    public override AddressRange TieredRange => Range with { Length = Math.Min(Range.Length, _cappedAt) };

    public override string? Note =>
        IsCapped ? $"its last {ByteSize.Format(Range.Length - _cappedAt)} stays in DRAM: {_directory!.LimitProblem}" : null;

    public override bool ShowsResidency => _showsResidency;

    // The place in the file of the first byte.
    private long Origin { get; init; }

    private bool IsCapped => _cappedAt < long.MaxValue;

    private MapKind Kind => IsWritable ? MapKind.SharedFile : MapKind.ReadOnlyFile;

    public static void CountOpenFiles(int change) => Interlocked.Add(ref _open, change);

    /// <summary>
    /// Maps a file, for writing if it is one of a storage directory's own. It takes over the handle, and closes it on failure.
    /// </summary>
    public static Errno Map(
        Kernel kernel, SafeFileHandle file, long bytes, long maxBytes, StorageDirectory? directory, out FileBacking? backing,
        long offset = 0)
    {
        backing = null;
        Errno error = AddressSpace.Reserve(kernel, maxBytes, out AddressRange reserved);
        if (error != Errno.None)
        {
            file.Dispose();
            return error;
        }

        var mapped = new FileBacking(kernel, file, reserved, directory) { Origin = offset };
        if ((error = mapped.Extend(bytes)) != Errno.None)
        {
            mapped.Release();
            return error;
        }

        mapped._showsResidency = mapped.IsWritable || mapped.ProbeResidency();
        backing = mapped;
        return Errno.None;
    }

    public override string? Grow(long bytes)
    {
        if (_directory is null)
        {
            return base.Grow(bytes);
        }

        long wanted = _hasFailed || IsCapped ? 0 : GrowthTo(bytes).Length, taken = DiskQuota.Take(wanted, _directory.LimitBytes);
        string? problem = taken == 0 ? null : _directory.Reserve(_file, Range.Length, taken)
            ?? Describe(Extend(Range.Length + taken));
        DiskQuota.Release(problem is null ? 0 : taken);
        QuotaBytes += problem is null ? taken : 0;
        _cappedAt = problem is null && taken < wanted ? Range.Length : _cappedAt;
        return problem ?? (bytes > Range.Length ? Describe(Extend(bytes)) : null);

        static string? Describe(Errno error) =>
            error == Errno.None ? null : $"its file cannot be mapped further ({error.Describe()})";
    }

    public Errno WriteBack(AddressRange range)
    {
        if (!IsWritable)
        {
            // Whoever wrote the file may have left dirty pages, which cannot be dropped. A failure here loses nothing of ours.
            _isFlushed = _isFlushed || _kernel.Flush(_file) != Errno.Interrupted;
            return Errno.None;
        }

        Errno error = HasDetached(range) ? WriteBackOriginals(range) : _kernel.WriteBack(range);
        lock (_gate)
        {
            _hasFailed |= IsDiskFailure(error);
        }

        if (IsDiskFailure(error))
        {
            _directory?.NoteFailedWrite();
        }

        return error;
    }

    // A huge page is dropped only whole, and the last one of a mapping of part of a file reaches past it.
    public void DropCache(AddressRange range)
    {
        bool isLast = !IsWritable && !range.IsEmpty && range.End >= Range.End;
        long end = isLast ? AddressRange.AlignUp(range.End, Granule.LiveBytes) : range.End;
        _kernel.DropCache(_file, OffsetOf(range), end - range.Start);
    }

    /// <summary>0 if the kernel will not say.</summary>
    public long CachedBytes(AddressRange range) =>
        _kernel.CountCached(_file, OffsetOf(range), range.Length, out long bytes) == Errno.None ? bytes : 0;

    /// <summary>The bytes of a range that the file has, on disk or in the page cache: all but those never touched.</summary>
    public long DataBytes(AddressRange range) =>
        IsWritable ? _kernel.DataBytes(_file, OffsetOf(range), range.Length) : range.Length;

    public override void Release()
    {
        SetDetached(Range, false);
        _ = _keeper.IsEmpty ? default : _kernel.Unmap(_keeper);
        AddressSpace.Release(_kernel, _reserved, Range);
        _file.Dispose();
        DiskQuota.Release(QuotaBytes);
        CountOpenFiles(-1);
    }

    private static bool IsDiskFailure(Errno error) =>
        error is Errno.IOError or Errno.NoSpace or Errno.OverQuota or Errno.ReadOnly;

    private Errno Extend(long bytes)
    {
        AddressRange more = GrowthTo(bytes);
        lock (_gate)
        {
            Errno error = _hasFailed || IsCapped
                ? AddressSpace.Commit(_kernel, more, MapKind.Anonymous)
                : AddressSpace.Commit(_kernel, more, Kind, _file, OffsetOf(more));
            if (error == Errno.None)
            {
                AddressSpace.AdviseHuge(_kernel, more);
                SetDetached(_hasFailed || IsCapped ? more : default, true);
                Range = AddressRange.Between(Range.Start, more.End);
            }

            return error;
        }
    }

    // msync passes over private mappings, but the file's own pages beneath them may still be dirty.
    private Errno WriteBackOriginals(AddressRange range)
    {
        Errno error = _kernel.Map(range with { Start = 0 }, Kind, out AddressRange window, _file, OffsetOf(range));
        if (error == Errno.None)
        {
            error = _kernel.WriteBack(window);
            _kernel.Unmap(window);
        }

        return error;
    }

    // To a process that may not write a file, mincore calls every page resident, even one far past the end.
    private bool ProbeResidency()
    {
        long pastEnd = AddressRange.AlignUp(RandomAccess.GetLength(_file), 1L << 30);
        if (_kernel.Map(new AddressRange(0, Kernel.PageBytes), Kind, out AddressRange page, _file, pastEnd) != Errno.None)
        {
            return false;
        }

        bool isHonest = _kernel.SeesUnmappedPages()
            ? _kernel.ResidentBytes(page) == 0
            : _kernel.CountCached(_file, 0, Kernel.PageBytes, out _) == Errno.None
                && _kernel.Advise(Range with { Length = Kernel.PageBytes }, Advice.PopulateRead) == Errno.None
                && CachedBytes(Range) > 0;
        _kernel.Unmap(page);
        return isHonest;
    }

    private long OffsetOf(AddressRange range) => Origin + range.Start - Range.Start;

    private int IndexOf(long address) => (int)((address - Range.Start) / Granule.LiveBytes);
}
