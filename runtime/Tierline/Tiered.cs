using System.Buffers;
using System.Runtime.CompilerServices;

namespace Tierline;

/// <summary>
/// The process's default heap. It is made on first use, from the <c>TIERLINE_*</c> environment variables. In an application that
/// calls <c>AddTierline</c>, it is the host's heap.
/// </summary>
public static partial class Tiered
{
    /// <summary>The heap that the methods of this class use.</summary>
    /// <exception cref="ArgumentException">An environment variable has a wrong value.</exception>
    /// <exception cref="TierUnavailableException">A tier that was asked for by name cannot be had.</exception>
    public static TieredHeap DefaultHeap => _heap ?? Choose();

    /// <summary>Gives the default heap its settings in code. Call it once, before anything else uses that heap.</summary>
    /// <exception cref="InvalidOperationException">The default heap is already in use.</exception>
    /// <exception cref="ArgumentException">An option or its environment variable has a wrong value.</exception>
    /// <exception cref="TierUnavailableException">A tier that was asked for by name cannot be had.</exception>
    public static void Configure(TieringOptions options)
    {
        lock (Gate)
        {
            _heap = _heap is null ? Create(options) : throw new InvalidOperationException(
                "The default heap is already in use. Call Tiered.Configure at start-up, or make a TieredHeap of your own.");
            RehomeAdoptedMemory();
        }
    }

    /// <inheritdoc cref="TieredHeap.Allocate"/>
    public static TieredBuffer<T> Allocate<T>(
        long length,
        string? name = null,
        TierHint hint = TierHint.None,
        [CallerMemberName] string callerMember = "",
        [CallerFilePath] string callerFile = "",
        [CallerLineNumber] int callerLine = 0)
        where T : unmanaged => DefaultHeap.Allocate<T>(length, name, hint, callerMember, callerFile, callerLine);

    /// <inheritdoc cref="TieredHeap.AllocateGrowable"/>
    public static GrowableTieredBuffer<T> AllocateGrowable<T>(
        long maxLength,
        string? name = null,
        TierHint hint = TierHint.None,
        [CallerMemberName] string callerMember = "",
        [CallerFilePath] string callerFile = "",
        [CallerLineNumber] int callerLine = 0)
        where T : unmanaged => DefaultHeap.AllocateGrowable<T>(maxLength, name, hint, callerMember, callerFile, callerLine);

    /// <inheritdoc cref="TieredHeap.CreateMemoryPool"/>
    public static MemoryPool<T> CreateMemoryPool<T>(
        string? name = null,
        TierHint hint = TierHint.None,
        [CallerMemberName] string callerMember = "",
        [CallerFilePath] string callerFile = "",
        [CallerLineNumber] int callerLine = 0)
        where T : unmanaged => DefaultHeap.CreateMemoryPool<T>(name, hint, callerMember, callerFile, callerLine);

    /// <inheritdoc cref="TieredHeap.MapFile{T}(string, string?, TierHint, string, string, int)"/>
    public static ReadOnlyTieredBuffer<T> MapFile<T>(
        string path,
        string? name = null,
        TierHint hint = TierHint.None,
        [CallerMemberName] string callerMember = "",
        [CallerFilePath] string callerFile = "",
        [CallerLineNumber] int callerLine = 0)
        where T : unmanaged => DefaultHeap.MapFile<T>(path, name, hint, callerMember, callerFile, callerLine);

    /// <inheritdoc cref="TieredHeap.MapFile{T}(string, long, long?, string?, TierHint, string, string, int)"/>
    public static ReadOnlyTieredBuffer<T> MapFile<T>(
        string path,
        long offset,
        long? length = null,
        string? name = null,
        TierHint hint = TierHint.None,
        [CallerMemberName] string callerMember = "",
        [CallerFilePath] string callerFile = "",
        [CallerLineNumber] int callerLine = 0)
        where T : unmanaged => DefaultHeap.MapFile<T>(path, offset, length, name, hint, callerMember, callerFile, callerLine);

    /// <inheritdoc cref="TieredHeap.LoadFile"/>
    public static TieredBuffer<T> LoadFile<T>(
        string path,
        string? name = null,
        TierHint hint = TierHint.None,
        [CallerMemberName] string callerMember = "",
        [CallerFilePath] string callerFile = "",
        [CallerLineNumber] int callerLine = 0)
        where T : unmanaged => DefaultHeap.LoadFile<T>(path, name, hint, callerMember, callerFile, callerLine);

    /// <inheritdoc cref="TieredHeap.Track{T}"/>
    public static TrackedMemory Track<T>(
        T[] array,
        string? name = null,
        TierHint hint = TierHint.None,
        [CallerMemberName] string callerMember = "",
        [CallerFilePath] string callerFile = "",
        [CallerLineNumber] int callerLine = 0) => DefaultHeap.Track(array, name, hint, callerMember, callerFile, callerLine);

    /// <summary>Tracks a pinned array for as long as it lives, and returns it, so that an initializer can do that.</summary>
    /// <inheritdoc cref="TieredHeap.Track{T}"/>
    public static T[] Tracked<T>(
        T[] array,
        string? name = null,
        TierHint hint = TierHint.None,
        [CallerMemberName] string callerMember = "",
        [CallerFilePath] string callerFile = "",
        [CallerLineNumber] int callerLine = 0)
    {
        DefaultHeap.Track(array, name, hint, callerMember, callerFile, callerLine);
        return array;
    }

    /// <inheritdoc cref="TieredHeap.Track(nint, long, string?, TierHint, string, string, int)"/>
    public static TrackedMemory Track(
        nint address,
        long sizeBytes,
        string? name = null,
        TierHint hint = TierHint.None,
        [CallerMemberName] string callerMember = "",
        [CallerFilePath] string callerFile = "",
        [CallerLineNumber] int callerLine = 0) =>
        DefaultHeap.Track(address, sizeBytes, name, hint, callerMember, callerFile, callerLine);

    /// <inheritdoc cref="TieredHeap.GetSnapshot"/>
    public static TieringSnapshot GetSnapshot() => DefaultHeap.GetSnapshot();
}
