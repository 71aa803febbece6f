using Microsoft.Win32.SafeHandles;
using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>A file with a fixed place for each granule of some memory. Each granule is in a <see cref="GranuleState"/>.</summary>
/// <remarks>
/// In a <em>shared</em> file the granules begin as shared, and go back to that. All its blocks stay reserved, since a write to a
/// mapped hole would end the process on a full disk. A file that the application has mapped to read is shared too, and its
/// granules never change state. Any other file is <em>sparse</em>: its granules begin as anonymous, and have blocks while they
/// are private. Closing a file is always safe, since the kernel keeps it for as long as any part is mapped. Callers serialise all
/// that changes existing granules.
/// </remarks>
internal sealed partial class StorageFile : IDisposable
{
    private readonly Kernel _kernel;
    private readonly SafeFileHandle _handle;
    private readonly long _origin;

    // Growth is not serialised with the rest, so this guards the extent and the failure that it shares with them.
    private readonly Lock _gate = new();

    // All that a shared file has been mapped over.
    private AddressRange _extent;
    private FileIdentity? _identity;
    private bool _isFlushed;

    /// <param name="kernel">The system calls.</param>
    /// <param name="handle">The file, which this takes over.</param>
    /// <param name="directory">Where it was made; null if it is the application's, and only read.</param>
    /// <param name="origin">The address that stands for its first byte.</param>
    /// <param name="isShared">Whether its granules begin as shared.</param>
    public StorageFile(Kernel kernel, SafeFileHandle handle, StorageDirectory? directory, long origin, bool isShared)
    {
        (_kernel, _handle, Directory, _origin, IsShared) = (kernel, handle, directory, origin, isShared);
        (Places, Reclaimer) = (new Places(isShared), new PlaceReclaimer(kernel, this));
        ProcessWide.Current.Totals.AddOpenFiles(+1);
    }

    public StorageDirectory? Directory { get; }

    public Places Places { get; }

    public PlaceReclaimer Reclaimer { get; }

    public bool IsShared { get; }

    public bool IsWritable => Directory is not null;

    /// <summary>Whether its memory is someone else's, who may move or unmap it at any time.</summary>
    public bool IsForeign { get; init; }

    /// <summary>Set for good once a write of shared pages has failed. The file is then trusted with nothing new.</summary>
    public string? Problem { get; private set; }

    /// <summary>Null if /proc cannot say.</summary>
    public FileIdentity? Identity => _identity ??= Identify();

    /// <summary>Its number, for advice by native code. That may outlast the file, and then does no harm.</summary>
    public long Descriptor => _handle.DangerousGetHandle();

    private MapKind SharedKind => IsWritable ? MapKind.SharedFile : MapKind.ReadOnlyFile;

    public static string Failure(Errno error) => $"writing to the storage file failed ({error.Describe()})";

    public GranuleState StateOf(AddressRange granule) => Places[granule] switch
    {
        PlaceUse.Shared => GranuleState.Shared,
        PlaceUse.Private => GranuleState.Private,
        _ => GranuleState.Anonymous,
    };

    /// <summary>Whether the mapping of any granule of a range can be replaced only in a pause.</summary>
    public bool NeedsPause(AddressRange range)
    {
        foreach (AddressRange granule in range.CutAt(Granule.LiveBytes))
        {
            if (StateOf(granule).NeedsPause())
            {
                return true;
            }
        }

        return false;
    }

    public long OffsetOf(AddressRange range) => range.Start - _origin;

    /// <summary>The addresses that stand for the places which a mapping of this file shows.</summary>
    public AddressRange PlacesOf(MapEntry entry) => entry.Range with { Start = _origin + entry.Offset };

    /// <summary>Whether a mapping shows the file, at the addresses that its places stand for.</summary>
    public bool IsInPlace(MapEntry entry) => entry.File == Identity && PlacesOf(entry) == entry.Range;

    /// <summary>Maps a range's places at other addresses; null if that is refused.</summary>
    public AddressRange? MapSpare(AddressRange range, MapKind kind) =>
        AddressSpace.MapSpare(_kernel, range, kind, _handle, OffsetOf(range));

    /// <summary>The bytes of a range that the file has, on disk or in the page cache: all but those never touched.</summary>
    public long DataBytes(AddressRange range) =>
        IsWritable ? _kernel.DataBytes(_handle, OffsetOf(range), range.Length) : range.Length;

    /// <summary>The bytes of a range's places that are in the page cache; 0 if the kernel will not say.</summary>
    public long CachedBytes(AddressRange range) =>
        _kernel.CountCached(_handle, OffsetOf(range), range.Length, out long bytes) == Errno.None ? bytes : 0;

    /// <summary>The same of all places of a sparse file, by <c>mincore</c>, which containers allow.</summary>
    public long CachedPlaceBytes()
    {
        long bytes = 0;
        foreach (AddressRange places in Places.Starts.Select(start => new AddressRange(start, Granule.LiveBytes)).Merge())
        {
            if (MapSpare(places, MapKind.ReadOnlyFile) is { } view)
            {
                bytes += _kernel.ResidentBytes(view);
                _kernel.Unmap(view);
            }
        }

        return bytes;
    }

    public long ResidentBytes(AddressRange range)
    {
        long resident = _kernel.ResidentBytes(range);
        return resident < range.Length && IsShared && !_kernel.SeesUnmappedPages()
            ? Math.Clamp(CachedBytes(range.Outward(Kernel.PageBytes)), resident, range.Length)
            : resident;
    }

    // A huge page is dropped only whole, and the last one of a mapping of part of a file reaches past it.
    public void DropCache(AddressRange range)
    {
        bool isLast = !IsWritable && !range.IsEmpty && range.End >= _extent.End;
        long end = isLast ? AddressRange.AlignUp(range.End, Granule.LiveBytes) : range.End;
        _kernel.DropCache(_handle, OffsetOf(range), end - range.Start);
    }

    /// <summary>Gives a range's places blocks, or says why it cannot.</summary>
    public string? Reserve(AddressRange range) => Directory!.Reserve(_handle, OffsetOf(range), range.Length);

    public Errno PunchHole(AddressRange range) => _kernel.PunchHole(_handle, OffsetOf(range), range.Length);

    /// <summary>Copies memory to its places.</summary>
    public Errno Write(AddressRange range)
    {
        Directory?.OnWritten?.Invoke(range.Length);
        return _kernel.WriteAt(_handle, range, OffsetOf(range));
    }

    /// <summary>Waits until the disk has what was copied to a range's places.</summary>
    public Errno Flush(AddressRange range) => IsShared ? WriteBack(range) : _kernel.Flush(_handle);

    /// <summary>Writes the pages of a range that were dirtied through a shared mapping. False if that failed.</summary>
    public bool TryWriteBack(AddressRange range)
    {
        if (!IsWritable)
        {
            // Whoever wrote the file may have left dirty pages, which cannot be dropped. A failure here loses nothing of ours.
            _isFlushed = _isFlushed || _kernel.Flush(_handle) != Errno.Interrupted;
            return true;
        }

        return !IsShared || WriteBack(range) == Errno.None;
    }

    public void Dispose()
    {
        _ = _keeper.IsEmpty ? default : _kernel.Unmap(_keeper);
        _handle.Dispose();
        Places.Dispose();
        Reclaimer.Dispose();
        ProcessWide.Current.Totals.AddOpenFiles(-1);
    }

    private static bool IsDiskFailure(Errno error) =>
        error is Errno.IOError or Errno.NoSpace or Errno.OverQuota or Errno.ReadOnly;

    private Errno WriteBack(AddressRange range)
    {
        Errno error = NeedsPause(range) ? WriteBackOriginals(range) : _kernel.WriteBack(range);
        if (IsDiskFailure(error))
        {
            Directory!.NoteFailedWrite();
            if (Problem is null)
            {
                Abandon(error);
            }
        }

        return error;
    }

    // msync passes over private mappings, but the file's own pages beneath them may still be dirty.
    private Errno WriteBackOriginals(AddressRange range)
    {
        Errno error = _kernel.Map(range with { Start = 0 }, SharedKind, out AddressRange window, _handle, OffsetOf(range));
        if (error == Errno.None)
        {
            error = _kernel.WriteBack(window);
            _kernel.Unmap(window);
        }

        return error;
    }

    // The kernel calls a page clean even if writing it failed, and may then drop the only copy. The error is the file's,
    // and may be from any earlier write-back, so every page that is still in memory is copied.
    private void Abandon(Errno error)
    {
        lock (_gate)
        {
            Problem = $"{Failure(error)}, so no more of this buffer is demoted";
        }

        foreach (AddressRange granule in _extent.CutAt(Granule.LiveBytes))
        {
            TryDetach(granule);
        }

        _kernel.AdviseCached(_extent, Advice.PopulateWrite);
    }

    private FileIdentity? Identify()
    {
        if (_kernel.Map(new(0, Kernel.PageBytes), MapKind.ReadOnlyFile, out AddressRange page, _handle) != Errno.None)
        {
            return null;
        }

        using MemoryMaps? maps = MemoryMaps.Read(_kernel);
        _kernel.Unmap(page);
        return maps?.At(page.Start) is { IsAnonymous: false } found ? found.File : null;
    }
}
