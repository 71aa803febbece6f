using System.Text;
using Microsoft.Win32.SafeHandles;
using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>
/// The files of a whole process's memory: one for each window of addresses, so that what is in them outlasts the ranges in which
/// that memory happens to be tracked.
/// </summary>
/// <remarks>
/// Each file is sparse, and three windows long. The places are in the second. An offset so large is how <c>is_spill</c> in
/// <c>Helper/maps.h</c> knows such a mapping, whoever made it, and the third keeps one that is grown from passing the file's end.
/// </remarks>
internal sealed class SpillSpace : IDisposable
{
    public const long WindowBytes = 256L << 30, FileBytes = 3 * WindowBytes;

    private readonly Dictionary<long, (StorageFile File, Pauser Pauser)> _files = [];

    /// <summary>False under a limit on the size of files. Each range then has a file of its own.</summary>
    public static bool IsPossible => Kernel.MaxFileBytes() >= FileBytes;

    /// <summary>Held for all that changes a file.</summary>
    public Lock Gate { get; } = new();

    /// <summary>Whether any file holds space that may be of no more use.</summary>
    public bool HasLeftovers
    {
        get
        {
            lock (Gate)
            {
                foreach ((StorageFile file, _) in _files.Values)
                {
                    if (file.Reclaimer.HasLeftovers)
                    {
                        return true;
                    }
                }

                return false;
            }
        }
    }

    /// <summary>What its files hold of the disk.</summary>
    public long DiskBytes
    {
        get
        {
            lock (_files)
            {
                return _files.Values.Sum(each => each.File.Places.QuotaBytes);
            }
        }
    }

    /// <summary>Makes a sparse file with places from an address on, or says why it cannot.</summary>
    public static StorageFile? Open(Kernel kernel, StorageDirectory directory, long start, bool isForeign, out string? problem)
    {
        bool isVast = isForeign && IsPossible;
        if ((directory.Open(out SafeFileHandle? handle) ?? (isVast ? MakeVast(kernel, handle!) : null)) is { } cause)
        {
            handle?.Dispose();
            problem = $"the storage directory {directory.Path} cannot be used: {cause}";
            return null;
        }

        problem = null;
        long origin = isVast
            ? AddressRange.AlignDown(start, WindowBytes) - WindowBytes
            : AddressRange.AlignDown(start, Granule.LiveBytes);
        return new StorageFile(kernel, handle!, directory, origin, isShared: false) { IsForeign = isForeign };
    }

    /// <summary>Whether a mapping is of a file that Tierline may have made.</summary>
    public static bool IsNameless(MapEntry entry) => entry.Name.EndsWith(" (deleted)", StringComparison.Ordinal)
        && Path.GetFileName(entry.Name.AsSpan()) is var name && (name.StartsWith("#") || name.StartsWith(".tierline-"));

    public StorageFile? Find(long address)
    {
        lock (_files)
        {
            return _files.GetValueOrDefault(address / WindowBytes).File;
        }
    }

    public void Add(long address, StorageFile file, Pauser pauser)
    {
        lock (_files)
        {
            _files.Add(address / WindowBytes, (file, pauser));
        }
    }

    /// <summary>Gives back the space of what its owners have freed.</summary>
    public void Reconcile(bool isUrgent = false)
    {
        lock (Gate)
        {
            foreach ((StorageFile file, Pauser pauser) in _files.Values)
            {
                file.Reclaimer.Reconcile(pauser, isUrgent);
            }
        }
    }

    /// <summary>What the page cache holds of its files, whether or not that is mapped.</summary>
    public long CachedBytes()
    {
        lock (Gate)
        {
            return _files.Values.Sum(each => each.File.CachedPlaceBytes());
        }
    }

    /// <summary>Empties and closes its files, as far as pauses allow. Call it when no range is tracked in it.</summary>
    public void Evacuate(Kernel kernel)
    {
        lock (Gate)
        {
            foreach ((long window, (StorageFile file, Pauser pauser)) in _files.ToArray())
            {
                if (new Evacuation(kernel, pauser, file).Run())
                {
                    lock (_files)
                    {
                        _files.Remove(window);
                    }

                    file.Dispose();
                }
            }

            Reconcile(isUrgent: true);
        }
    }

    public void Dispose()
    {
        lock (Gate)
        {
            foreach ((StorageFile file, Pauser pauser) in _files.Values)
            {
                file.Reclaimer.ReconcileLast(pauser);
                file.Dispose();
            }

            lock (_files)
            {
                _files.Clear();
            }
        }
    }

    // The hook reads the file's name into a buffer on the application's stack.
    private static string? MakeVast(Kernel kernel, SafeFileHandle file)
    {
        const int LongestName = 240;
        string name = new FileInfo($"/proc/self/fd/{file.DangerousGetHandle()}").LinkTarget ?? "";
        return Encoding.UTF8.GetByteCount(name) > LongestName ? $"the path of a file there has over {LongestName} bytes"
            : kernel.ReserveSpace(file, FileBytes - Kernel.PageBytes, Kernel.PageBytes) is not Errno.None and var error
                ? $"a sparse file of {ByteSize.Format(FileBytes)} cannot be made there ({error.Describe()})"
            : null;
    }
}
