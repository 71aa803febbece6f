using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>
/// The files of a whole process's memory: one for each window of addresses, so that what is in them outlasts the ranges in which
/// that memory happens to be tracked.
/// </summary>
/// <remarks>
/// Each file is sparse, and twice as long as its window. <c>realloc</c> may grow a mapping of it with <c>mremap</c>, and would
/// otherwise hand out addresses past the file's end.
/// </remarks>
internal sealed class SpillSpace : IDisposable
{
    public const long WindowBytes = 256L << 30;

    private readonly Dictionary<long, SpillFile> _files = [];

    /// <summary>False under a limit on the size of files. Each range then has a file of its own.</summary>
    public static bool IsPossible => Kernel.MaxFileBytes() >= 2 * WindowBytes;

    /// <summary>Held for all that changes a file.</summary>
    public Lock Gate { get; } = new();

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
    public void Reconcile()
    {
        lock (Gate)
        {
            foreach (SpillFile file in _files.Values)
            {
                file.Reconcile();
            }
        }
    }

    public void Dispose()
    {
        Reconcile();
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
