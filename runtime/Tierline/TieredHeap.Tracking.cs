using System.Runtime.CompilerServices;
using Tierline.Buffers;
using Tierline.CompilerServices;
using Tierline.Engine;

namespace Tierline;

public sealed partial class TieredHeap
{
    /// <summary>Watches an array of the pinned heap, and moves its cold parts to a slower tier.</summary>
    /// <remarks>
    /// With no slow NUMA node and no swap, that needs <see cref="TieringOptions.MaxPause"/>.
    /// It does not keep the array alive.
    /// </remarks>
    /// <typeparam name="T">The type of the elements.</typeparam>
    /// <param name="array">An array from <see cref="GC.AllocateArray{T}"/> or its twin, with <c>pinned: true</c>.</param>
    /// <param name="name">What snapshots call it; by default, its site's name.</param>
    /// <param name="hint">What is known in advance about its use.</param>
    /// <param name="callerMember">Supplied by the compiler.</param>
    /// <param name="callerFile">Supplied by the compiler.</param>
    /// <param name="callerLine">Supplied by the compiler.</param>
    /// <exception cref="ArgumentException">The array is not on the pinned heap, or is tracked already.</exception>
    /// <exception cref="ObjectDisposedException">The heap has been disposed.</exception>
    public TrackedMemory Track<T>(
        T[] array,
        string? name = null,
        TierHint hint = TierHint.None,
        [CallerMemberName] string callerMember = "",
        [CallerFilePath] string callerFile = "",
        [CallerLineNumber] int callerLine = 0) =>
        SourceSite.OfCaller(callerMember, callerFile, callerLine).Track(this, array, name, hint);

    /// <summary>Watches a range of native memory, and moves its cold parts to a slower tier.</summary>
    /// <remarks>
    /// Dispose the result before the memory is freed. Any NUMA policy that the range had is replaced. With no slow NUMA node and
    /// no swap, it moves only with <see cref="TieringOptions.MaxPause"/>, and only if it is the GC's or glibc's.
    /// </remarks>
    /// <param name="address">The first byte.</param>
    /// <param name="sizeBytes">The number of bytes.</param>
    /// <param name="name">What snapshots call it; by default, its site's name.</param>
    /// <param name="hint">What is known in advance about its use.</param>
    /// <param name="callerMember">Supplied by the compiler.</param>
    /// <param name="callerFile">Supplied by the compiler.</param>
    /// <param name="callerLine">Supplied by the compiler.</param>
    /// <exception cref="ArgumentException">The range is not mapped, or is tracked already.</exception>
    /// <exception cref="ObjectDisposedException">The heap has been disposed.</exception>
    public TrackedMemory Track(
        nint address,
        long sizeBytes,
        string? name = null,
        TierHint hint = TierHint.None,
        [CallerMemberName] string callerMember = "",
        [CallerFilePath] string callerFile = "",
        [CallerLineNumber] int callerLine = 0) =>
        SourceSite.OfCaller(callerMember, callerFile, callerLine).Track(this, address, sizeBytes, name, hint);

    internal TrackedMemory TrackAt<T>(T[] array, BufferSite site)
    {
        ArgumentNullException.ThrowIfNull(array);
        if (PinnedHeap.IsCertainlyMovable(array))
        {
            throw new ArgumentException(
                "The array is not pinned, so the GC may move it. "
                    + $"Allocate it with GC.AllocateArray<{typeof(T).Name}>(length, pinned: true), "
                    + "or use Tiered.Allocate. If a GCHandle pins it, track its address instead.",
                nameof(array));
        }

        var external = ExternalMemory.Of(array, site);
        Allocation allocation = Core.Allocations.Track(external.Range, site, external.Owner, external.IsArrayPresent);
        GC.KeepAlive(array);
        return new TrackedMemory(allocation);
    }

    internal TrackedMemory TrackAt(nint address, long sizeBytes, BufferSite site)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(sizeBytes);
        var range = new AddressRange(address, sizeBytes);
        return address > 0 && sizeBytes < (long.MaxValue / 2) - address && Core.Services.Kernel?.IsMapped(range) != false
            ? new TrackedMemory(Core.Allocations.Track(range, site))
            : throw new ArgumentException($"The {sizeBytes} bytes at 0x{address:x} are not all mapped.", nameof(address));
    }
}
