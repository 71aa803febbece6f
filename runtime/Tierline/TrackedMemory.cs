using Tierline.Diagnostics;
using Tierline.Engine;

namespace Tierline;

/// <summary>
/// The tracking of a pinned array or a native range. Tracking goes on until this is disposed or the array dies.
/// </summary>
public sealed class TrackedMemory : IDisposable
{
    private readonly Allocation _allocation;

    internal TrackedMemory(Allocation allocation) => _allocation = allocation;

    /// <summary>The name it was given, or the place in the source that tracked it.</summary>
    public string Name => _allocation.Site.Name;

    /// <summary>Where the memory's bytes are now, as the kernel reports it.</summary>
    /// <exception cref="ObjectDisposedException">Tracking has ended.</exception>
    public BufferSnapshot GetSnapshot() =>
        SnapshotBuilder.Describe(_allocation) ?? throw new ObjectDisposedException(Name, $"'{Name}' is no longer tracked.");

    /// <summary>Ends tracking, and brings back what is on a slow NUMA node or on storage. The memory stays its owner's.</summary>
    public void Dispose() => _allocation.Close(_allocation.Heap.Services.PinWait);
}
