using Microsoft.Win32.SafeHandles;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>Memory that begins as a shared mapping of a <see cref="StorageFile"/>.</summary>
internal sealed class FileBacking : Backing
{
    private readonly Kernel _kernel;
    private readonly AddressRange _reserved;

    // Where the file ends because of the disk limit. What follows is anonymous, and never moves.
    private long _cappedAt = long.MaxValue;
    private bool _showsResidency = true;

    private FileBacking(Kernel kernel, StorageFile file, AddressRange reserved)
        : base(reserved with { Length = 0 }) => (_kernel, SharedFile, _reserved) = (kernel, file, reserved);

    public override StorageFile SharedFile { get; }

    public override AddressRange TieredRange => Range with { Length = Math.Min(Range.Length, _cappedAt) };

    public override string? Note => IsCapped
        ? $"its last {ByteSize.Format(Range.Length - _cappedAt)} stays in DRAM: {SharedFile.Directory!.LimitProblem}"
        : null;

    public override bool ShowsResidency => _showsResidency;

    private bool IsCapped => _cappedAt < long.MaxValue;

    /// <summary>
    /// Maps a file, for writing if it is one of a storage directory's own. It takes over the handle, and closes it on failure.
    /// </summary>
    public static Errno Map(
        Kernel kernel, SafeFileHandle handle, long bytes, long maxBytes, StorageDirectory? directory, out FileBacking? backing,
        long offset = 0)
    {
        backing = null;
        Errno error = AddressSpace.Reserve(kernel, maxBytes, out AddressRange reserved);
        if (error != Errno.None)
        {
            handle.Dispose();
            return error;
        }

        var file = new StorageFile(kernel, handle, directory, reserved.Start - offset, isShared: true);
        var mapped = new FileBacking(kernel, file, reserved);
        if ((error = mapped.Extend(bytes)) != Errno.None)
        {
            mapped.Release();
            return error;
        }

        mapped._showsResidency = file.IsWritable || mapped.ProbeResidency(handle);
        backing = mapped;
        return Errno.None;
    }

    public override string? Grow(long bytes)
    {
        StorageFile file = SharedFile;
        if (file.Directory is not { } directory)
        {
            return base.Grow(bytes);
        }

        long wanted = file.Problem is not null || IsCapped ? 0 : GrowthTo(bytes).Length;
        long taken = file.Places.Take(wanted, directory.LimitBytes);
        string? problem = taken == 0 ? null : file.Reserve(new(Range.End, taken)) ?? Describe(Extend(Range.Length + taken));
        if (problem is not null)
        {
            file.Places.GiveBack(taken);
            return problem;
        }

        _cappedAt = taken < wanted ? Range.Length : _cappedAt;
        return bytes > Range.Length ? Describe(Extend(bytes)) : null;

        static string? Describe(Errno error) =>
            error == Errno.None ? null : $"its file cannot be mapped further ({error.Describe()})";
    }

    public override bool TryDiscard(AddressRange granules)
    {
        AddressRange filed = granules.Intersect(TieredRange);
        AddressRange rest = granules.Intersect(AddressRange.Between(TieredRange.End, Range.End));
        return (filed.IsEmpty || SharedFile.TryDiscard(filed)) && (rest.IsEmpty || _kernel.DiscardPages(rest) == Errno.None);
    }

    public override void Release()
    {
        AddressSpace.Release(_kernel, _reserved, Range);
        SharedFile.Dispose();
    }

    private Errno Extend(long bytes)
    {
        AddressRange more = GrowthTo(bytes);
        Errno error = SharedFile.Extend(more, hasPlaces: !IsCapped);
        Range = error == Errno.None ? AddressRange.Between(Range.Start, more.End) : Range;
        return error;
    }

    // To a process that may not write a file, mincore calls every page resident, even one far past the end.
    private bool ProbeResidency(SafeFileHandle handle)
    {
        long pastEnd = AddressRange.AlignUp(RandomAccess.GetLength(handle), 1L << 30);
        if (_kernel.Map(new(0, Kernel.PageBytes), MapKind.ReadOnlyFile, out AddressRange page, handle, pastEnd) != Errno.None)
        {
            return false;
        }

        bool isHonest = _kernel.SeesUnmappedPages()
            ? _kernel.ResidentBytes(page) == 0
            : _kernel.CountCached(handle, 0, Kernel.PageBytes, out _) == Errno.None
                && _kernel.Advise(Range with { Length = Kernel.PageBytes }, Advice.PopulateRead) == Errno.None
                && SharedFile.CachedBytes(Range) > 0;
        _kernel.Unmap(page);
        return isHonest;
    }
}
