using System.Collections.Concurrent;
using Microsoft.Win32.SafeHandles;
using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>A sparse, nameless file with a fixed place for each granule of some private memory.</summary>
/// <remarks>
/// A private mapping shows whatever its file holds, but for the pages that it has copied. So a page of the file is written or
/// freed only if nothing can be looking at it: not this process, by what the kernel says of its mappings at the time, and no
/// child of a fork. Closing the file is always safe, since the kernel keeps it for as long as any part is mapped.
/// Callers serialise all that changes it.
/// </remarks>
internal sealed class SpillFile : IDisposable
{
    private readonly Kernel _kernel;
    private readonly StorageDirectory _directory;
    private readonly SafeFileHandle _file;
    private readonly long _origin;
    private readonly ConcurrentDictionary<int, Use> _uses = new(concurrencyLevel: 1, capacity: 31);
    private int _stale;

    public SpillFile(Kernel kernel, StorageDirectory directory, SafeFileHandle file, long origin, Remapper remapper)
    {
        (_kernel, _directory, _file, _origin, Remapper) = (kernel, directory, file, origin, remapper);
        FileBacking.CountOpenFiles(+1);
    }

    private enum Use : byte
    {
        Empty,

        /// <summary>Some of the granule may be mapped from here.</summary>
        Mapped,

        /// <summary>This process no longer maps it, but its space has not been given back.</summary>
        Stale,
    }

    public Remapper Remapper { get; }

    public bool HasStale => _stale > 0;

    /// <summary>Whether any granule of a range is mapped from the file.</summary>
    public bool Maps(AddressRange range)
    {
        foreach (AddressRange granule in range.CutAt(Granule.LiveBytes))
        {
            if (UseOf(granule) == Use.Mapped)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Writes what the file lacks of a granule. Returns why it could not; null if it did.</summary>
    public string? Write(AddressRange granule, MemoryMaps maps)
    {
        Span<bool> pages = stackalloc bool[(int)(granule.Length / Kernel.PageBytes)];
        if (Remapper.Identity is not { } identity || !_kernel.PageMap.TryFindPrivate(granule, pages))
        {
            return "/proc/self/pagemap cannot be read";
        }

        // A child that is forked after this has its own share of the pages that were just found private.
        if ((ForkWatch.MayHaveChild(_kernel) && UseOf(granule) != Use.Empty) || IsMappedElsewhere(granule, maps, identity))
        {
            return "a child of fork, or a mapping that its owner moved, still uses its place in the storage file";
        }

        long covered = granule.Start;
        foreach (MapEntry entry in maps.Overlapping(granule))
        {
            AddressRange piece = entry.Range.Intersect(granule);
            if (piece.Start > covered || !entry.IsPrivateData || !(entry.IsAnonymous || entry.File.Device == identity.Device))
            {
                break;
            }

            if (entry.File != identity && Clear(piece) is { } problem)
            {
                return problem;
            }

            // An earlier file has pages that this one lacks.
            int first = (int)((piece.Start - granule.Start) / Kernel.PageBytes);
            pages.Slice(first, entry.IsAnonymous || entry.File == identity ? 0 : (int)(piece.Length / Kernel.PageBytes))
                .Fill(true);
            covered = piece.End;
        }

        if (covered < granule.End)
        {
            return "it is not all private, writable memory";
        }

        // The kernel frees one huge page in a tenth of the time that it takes for small ones, and it does that in the pause.
        if (granule.Length == SystemSettings.HugePageBytes && UseOf(granule) != Use.Mapped && pages.Count(true) > pages.Length / 2
            && AddressSpace.Collapse(_kernel, granule) == Errno.Invalid
            && AddressSpace.AdviseHuge(_kernel, granule) == Errno.None)
        {
            AddressSpace.Collapse(_kernel, granule);
        }

        return Remapper.Write(granule, pages) is not Errno.None and var error ? Failure(error) : null;
    }

    /// <summary>Waits for the disk. Returns why it failed; null if it did not.</summary>
    public string? Flush() => _kernel.Flush(_file) is not Errno.None and var error ? Failure(error) : null;

    public void NoteMapped(AddressRange granule) => Set(granule, Use.Mapped);

    /// <summary>Says that a granule is not mapped from here, and gives its space back if no child may still use it.</summary>
    private void NoteUnmapped(AddressRange granule)
    {
        bool isFreed = !ForkWatch.MayHaveChild(_kernel)
            && _kernel.PunchHole(_file, (long)IndexOf(granule.Start) * Granule.LiveBytes, Granule.LiveBytes) == Errno.None;
        Set(granule, isFreed ? Use.Empty : Use.Stale);
    }

    /// <summary>
    /// Gives back the space of all that the process does not map: what failed to move, and what its owner freed.
    /// </summary>
    public void Reconcile()
    {
        if (_uses.IsEmpty || Remapper.Identity is not { } identity || MemoryMaps.Read(_kernel) is not { } maps)
        {
            return;
        }

        HashSet<int> mapped = [];
        foreach (MapEntry entry in maps.Entries.Where(entry => entry.File == identity))
        {
            foreach (AddressRange place in new AddressRange(entry.Offset, entry.Range.Length).CutAt(Granule.LiveBytes))
            {
                mapped.Add(IndexOf(_origin + place.Start));
            }
        }

        foreach (int index in _uses.Keys.Where(index => !mapped.Contains(index)))
        {
            NoteUnmapped(new AddressRange(_origin + (index * Granule.LiveBytes), Granule.LiveBytes));
        }
    }

    public long DataBytes(AddressRange range) => _kernel.DataBytes(_file, range.Start - _origin, range.Length);

    public void DropCache(AddressRange range) => _kernel.DropCache(_file, range.Start - _origin, range.Length);

    public void Dispose()
    {
        _file.Dispose();
        DiskQuota.Release(_uses.Count * Granule.LiveBytes);
        FileBacking.CountOpenFiles(-1);
    }

    private static string Failure(Errno error) => $"writing to the storage file failed ({error.Describe()})";

    // Pages that were never touched are not written, so their place has to read as zeros.
    private string? Clear(AddressRange piece)
    {
        if (UseOf(piece) != Use.Empty
            && _kernel.PunchHole(_file, piece.Start - _origin, piece.Length) is not Errno.None and var error)
        {
            return Failure(error);
        }

        if (UseOf(piece) == Use.Empty && DiskQuota.Take(Granule.LiveBytes, _directory.LimitBytes) == 0)
        {
            return DiskQuota.Reached(_directory.LimitBytes);
        }

        Set(piece, UseOf(piece) == Use.Mapped ? Use.Mapped : Use.Stale);
        return _directory.Reserve(_file, piece.Start - _origin, piece.Length);
    }

    private bool IsMappedElsewhere(AddressRange granule, MemoryMaps maps, FileIdentity identity) => maps.Entries.Exists(entry =>
        entry.File == identity && entry.Range.Start != _origin + entry.Offset
        && !(entry.Range with { Start = _origin + entry.Offset }).Intersect(granule).IsEmpty);

    private Use UseOf(AddressRange granule) => _uses.GetValueOrDefault(IndexOf(granule.Start));

    private void Set(AddressRange granule, Use use)
    {
        Use before = UseOf(granule);
        _stale += (use == Use.Stale ? 1 : 0) - (before == Use.Stale ? 1 : 0);
        if (use != Use.Empty)
        {
            _uses[IndexOf(granule.Start)] = use;
        }
        else if (_uses.TryRemove(IndexOf(granule.Start), out _))
        {
            DiskQuota.Release(Granule.LiveBytes);
        }
    }

    private int IndexOf(long address) => (int)((address - _origin) / Granule.LiveBytes);
}
