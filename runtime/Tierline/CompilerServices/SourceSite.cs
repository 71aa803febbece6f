using System.Buffers;
using System.ComponentModel;
using Tierline.Engine;

namespace Tierline.CompilerServices;

/// <summary>For generated code only: what the compiler knows about one call, and that call made with it.</summary>
/// <param name="siteName">The site's name.</param>
/// <param name="file">The source file.</param>
/// <param name="line">The line in that file.</param>
/// <param name="isWriteHeavy">Whether a profile found the site's memory rewritten constantly.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public readonly struct SourceSite(string siteName, string file, int line, bool isWriteHeavy)
{
    /// <summary>Stands in for <see cref="TieredHeap.Allocate"/>.</summary>
    public TieredBuffer<T> Allocate<T>(TieredHeap heap, long length, string? name, TierHint hint)
        where T : unmanaged => heap.AllocateAt<T>(length, Describe<T>(heap, name, hint));

    /// <summary>Stands in for <see cref="TieredHeap.AllocateGrowable"/>.</summary>
    public GrowableTieredBuffer<T> AllocateGrowable<T>(TieredHeap heap, long maxLength, string? name, TierHint hint)
        where T : unmanaged => heap.AllocateGrowableAt<T>(maxLength, Describe<T>(heap, name, hint));

    /// <summary>Stands in for <see cref="TieredHeap.CreateMemoryPool"/>.</summary>
    public MemoryPool<T> CreateMemoryPool<T>(TieredHeap heap, string? name, TierHint hint)
        where T : unmanaged => new Buffers.TieredMemoryPool<T>(heap, Describe<T>(heap, name, hint));

    /// <summary>Stands in for <c>MapFile</c>.</summary>
    public ReadOnlyTieredBuffer<T> MapFile<T>(TieredHeap heap, string path, string? name, TierHint hint)
        where T : unmanaged => MapFile<T>(heap, path, offset: 0, length: null, name, hint);

    /// <summary>Stands in for <c>MapFile</c> with an offset.</summary>
    public ReadOnlyTieredBuffer<T> MapFile<T>(
        TieredHeap heap, string path, long offset, long? length, string? name, TierHint hint)
        where T : unmanaged => heap.MapFileAt<T>(path, offset, length, Describe<T>(heap, name ?? Path.GetFileName(path), hint));

    /// <summary>Stands in for <see cref="TieredHeap.LoadFile"/>.</summary>
    public TieredBuffer<T> LoadFile<T>(TieredHeap heap, string path, string? name, TierHint hint)
        where T : unmanaged => heap.LoadFileAt<T>(path, Describe<T>(heap, name ?? Path.GetFileName(path), hint));

    /// <summary>Stands in for <see cref="TieredHeap.Track{T}"/>.</summary>
    public TrackedMemory Track<T>(TieredHeap heap, T[] array, string? name, TierHint hint) =>
        heap.TrackAt(array, Describe<T>(heap, name, hint));

    /// <summary>Stands in for <see cref="TieredHeap.Track(nint, long, string?, TierHint, string, string, int)"/>.</summary>
    public TrackedMemory Track(TieredHeap heap, nint address, long sizeBytes, string? name, TierHint hint) =>
        heap.TrackAt(address, sizeBytes, Describe<byte>(heap, name, hint));

    // The path may have been written by a compiler on another system.
    internal static SourceSite OfCaller(string member, string file, int line) =>
        new($"{member} ({file.AsSpan(file.AsSpan().LastIndexOfAny('/', '\\') + 1)}:{line})", file, line, isWriteHeavy: false);

    internal BufferSite Describe<T>(string? name, TierHint hint) =>
        new(name ?? siteName, new AllocationSite(siteName, typeof(T), file, line), hint, isWriteHeavy);

    private BufferSite Describe<T>(TieredHeap heap, string? name, TierHint hint)
    {
        heap.ThrowIfDisposed();
        return Enum.IsDefined(hint)
            ? Describe<T>(name, hint)
            : throw new ArgumentOutOfRangeException(nameof(hint), hint, "That is not a TierHint.");
    }
}
