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

    private readonly Dictionary<long, SpillFile> _files = [];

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
                foreach (SpillFile file in _files.Values)
                {
                    if (file.HasLeftovers)
                    {
                        return true;
                    }
                }

                return false;
            }
        }
    }

    /// <summary>The address that stands for the first byte of the file that has the place of another.</summary>
    public static long OriginOf(long address) => AddressRange.AlignDown(address, WindowBytes) - WindowBytes;

    /// <summary>Whether a mapping is of a file that Tierline may have made.</summary>
    public static bool IsNameless(MapEntry entry) => entry.Name.EndsWith(" (deleted)", StringComparison.Ordinal)
        && Path.GetFileName(entry.Name.AsSpan()) is var name && (name.StartsWith("#") || name.StartsWith(".tierline-"));

    public SpillFile? Find(long address)
    {
        lock (_files)
        {
            return _files.GetValueOrDefault(address / WindowBytes);
        }
    }

    public void Add(long address, SpillFile file)
    {
        lock (_files)
        {
            _files.Add(address / WindowBytes, file);
        }
    }

    /// <summary>Gives back the space of what its owners have freed.</summary>
    public void Reconcile(bool isFinal = false)
    {
        lock (Gate)
        {
            foreach (SpillFile file in _files.Values)
            {
                file.Reconcile(isFinal);
            }
        }
    }

    public void Dispose()
    {
        Reconcile(isFinal: true);
        lock (Gate)
        {
            foreach (SpillFile file in _files.Values)
            {
                file.Dispose();
            }

            lock (_files)
            {
                _files.Clear();
            }
        }
    }
}
