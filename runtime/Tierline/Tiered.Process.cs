namespace Tierline;

public static partial class Tiered
{
    private static ManagedProcess? _process;

    /// <summary>The tiering of the process that this copy of the library runs, if any.</summary>
    internal static ManagedProcess? Process => _process is { IsDisposed: false } running ? running : null;

    /// <summary>
    /// Moves the cold memory of the whole process to slower tiers: its old, large and pinned objects, and its native
    /// memory. Stacks, the young generations, and memory that is locked or not to be dumped are left alone.
    /// </summary>
    /// <remarks>
    /// With no slow NUMA node and no swap, <b>cold memory is written to a nameless, unencrypted file</b>, in pauses. Unless the
    /// options or the environment set <see cref="TieringOptions.MaxPause"/>, it is 20 ms here. It causes no collection
    /// unless <see cref="TieringOptions.CompactHeap"/> is set. While it goes on, another call returns the same object.
    /// </remarks>
    /// <param name="options">Its settings, which are apart from the default heap's; by default, the environment's.</param>
    /// <exception cref="ArgumentException">An option or its environment variable has a wrong value.</exception>
    /// <exception cref="TierUnavailableException">A tier that was asked for by name cannot be had.</exception>
    /// <exception cref="OutOfMemoryException">The process can have no more threads.</exception>
    public static ManagedProcess ManageProcess(TieringOptions? options = null)
    {
        lock (Gate)
        {
            return _process = Process ?? new ManagedProcess(options ?? new TieringOptions());
        }
    }
}
