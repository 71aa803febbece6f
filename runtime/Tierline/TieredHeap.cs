using System.Buffers;
using System.Runtime.CompilerServices;
using Tierline.CompilerServices;
using Tierline.Diagnostics;
using Tierline.Engine;
using Tierline.Settings;
using Tierline.Tiers;

namespace Tierline;

/// <summary>
/// A set of buffers with their own settings and their own background thread. It is safe to share between threads.
/// </summary>
/// <remarks>Most programs need only the default heap, through <see cref="Tiered"/>.</remarks>
public sealed partial class TieredHeap : IDisposable
{
    /// <summary>Creates a heap with the settings of the environment.</summary>
    /// <inheritdoc cref="TieredHeap(TieringOptions)"/>
    public TieredHeap()
        : this(new TieringOptions())
    {
    }

    /// <summary>Creates a heap, and finds out which tiers it can use. Later changes to the options have no effect.</summary>
    /// <exception cref="ArgumentException">An option or its environment variable has a wrong value.</exception>
    /// <exception cref="TierUnavailableException">A tier that was asked for by name cannot be had.</exception>
    public TieredHeap(TieringOptions options)
        : this(options, new HeapServices())
    {
    }

    internal TieredHeap(TieringOptions options, HeapServices services, string fallbackName = "heap")
    {
        ArgumentNullException.ThrowIfNull(options);
        string name = string.IsNullOrWhiteSpace(options.Name) ? fallbackName : options.Name;
        Core = new HeapCore(HeapSettings.From(options), services, name);
        Core.Allocations.Leaked += leak => BufferLeaked?.Invoke(this, leak);
        Control.Responder.Admit(Core);
    }

    /// <summary>Raised, on the finalizer thread, for a buffer that was garbage collected without having been disposed.</summary>
    public event EventHandler<BufferLeakedEventArgs>? BufferLeaked;

    internal HeapCore Core { get; }

    /// <summary>Whether <see cref="Tiered"/> has handed it out, so that code which does not own it may hold on to it.</summary>
    internal bool IsDefault { get; set; }

    /// <summary>Allocates a buffer of zeros. It takes DRAM only as it is touched.</summary>
    /// <typeparam name="T">The type of the elements.</typeparam>
    /// <param name="length">The number of elements.</param>
    /// <param name="name">What snapshots and leak reports call it; by default, its site's name.</param>
    /// <param name="hint">What is known in advance about its use.</param>
    /// <param name="callerMember">Supplied by the compiler.</param>
    /// <param name="callerFile">Supplied by the compiler.</param>
    /// <param name="callerLine">Supplied by the compiler.</param>
    /// <exception cref="ArgumentOutOfRangeException">
    /// The length is negative, its size in bytes overflows, or the hint is unknown.
    /// </exception>
    /// <exception cref="OutOfMemoryException">The memory cannot be had.</exception>
    /// <exception cref="ObjectDisposedException">The heap has been disposed.</exception>
    public TieredBuffer<T> Allocate<T>(
        long length,
        string? name = null,
        TierHint hint = TierHint.None,
        [CallerMemberName] string callerMember = "",
        [CallerFilePath] string callerFile = "",
        [CallerLineNumber] int callerLine = 0)
        where T : unmanaged => SourceSite.OfCaller(callerMember, callerFile, callerLine).Allocate<T>(this, length, name, hint);

    /// <summary>Allocates an empty buffer that grows in place.</summary>
    /// <typeparam name="T">The type of the elements.</typeparam>
    /// <param name="maxLength">
    /// The most elements it may come to hold. Only addresses are set aside for them, so be generous.
    /// </param>
    /// <param name="name">What snapshots and leak reports call it; by default, its site's name.</param>
    /// <param name="hint">What is known in advance about its use.</param>
    /// <param name="callerMember">Supplied by the compiler.</param>
    /// <param name="callerFile">Supplied by the compiler.</param>
    /// <param name="callerLine">Supplied by the compiler.</param>
    /// <exception cref="ArgumentOutOfRangeException">
    /// The length is negative, its size in bytes overflows, or the hint is unknown.
    /// </exception>
    /// <exception cref="OutOfMemoryException">The addresses cannot be had.</exception>
    /// <exception cref="ObjectDisposedException">The heap has been disposed.</exception>
    public GrowableTieredBuffer<T> AllocateGrowable<T>(
        long maxLength,
        string? name = null,
        TierHint hint = TierHint.None,
        [CallerMemberName] string callerMember = "",
        [CallerFilePath] string callerFile = "",
        [CallerLineNumber] int callerLine = 0)
        where T : unmanaged =>
        SourceSite.OfCaller(callerMember, callerFile, callerLine).AllocateGrowable<T>(this, maxLength, name, hint);

    /// <summary>
    /// Creates a pool whose rentals of 4 MiB and more are tiered buffers. Smaller ones come from the shared pool.
    /// Rentals are reused, and are not cleared.
    /// </summary>
    /// <typeparam name="T">The type of the elements.</typeparam>
    /// <param name="name">What snapshots and leak reports call its rentals; by default, its site's name.</param>
    /// <param name="hint">What is known in advance about their use.</param>
    /// <param name="callerMember">Supplied by the compiler.</param>
    /// <param name="callerFile">Supplied by the compiler.</param>
    /// <param name="callerLine">Supplied by the compiler.</param>
    /// <exception cref="ObjectDisposedException">The heap has been disposed.</exception>
    public MemoryPool<T> CreateMemoryPool<T>(
        string? name = null,
        TierHint hint = TierHint.None,
        [CallerMemberName] string callerMember = "",
        [CallerFilePath] string callerFile = "",
        [CallerLineNumber] int callerLine = 0)
        where T : unmanaged => SourceSite.OfCaller(callerMember, callerFile, callerLine).CreateMemoryPool<T>(this, name, hint);

    /// <summary>Asks the kernel where every buffer's bytes are. That takes about 20 ms for each GiB that is on storage.</summary>
    public TieringSnapshot GetSnapshot() => SnapshotBuilder.Describe(Core);

    /// <summary>
    /// Stops the background thread. Buffers stay valid until each is disposed, but no longer move by themselves.
    /// On the default heap this does nothing.
    /// </summary>
    public void Dispose()
    {
        if (!IsDefault)
        {
            Core.Stop();
        }
    }

    internal TieredBuffer<T> AllocateAt<T>(long length, BufferSite site)
        where T : unmanaged
    {
        long bytes = SizeOf<T>(length);
        return new TieredBuffer<T>(Core.Allocations.Allocate(bytes, bytes, site), length);
    }

    internal GrowableTieredBuffer<T> AllocateGrowableAt<T>(long maxLength, BufferSite site)
        where T : unmanaged
    {
        long maxBytes = SizeOf<T>(maxLength), bytes = Math.Min(maxBytes, Provisioner.MinTieredBytes);
        return new GrowableTieredBuffer<T>(Core.Allocations.Allocate(bytes, maxBytes, site), maxLength);
    }

    internal void ThrowIfDisposed() => ObjectDisposedException.ThrowIf(Core.IsStopped && !IsDefault, this);

    private static long SizeOf<T>(long length, [CallerArgumentExpression(nameof(length))] string? parameter = null)
        where T : unmanaged
    {
        ArgumentOutOfRangeException.ThrowIfNegative(length, parameter);
        return length <= long.MaxValue / Unsafe.SizeOf<T>() ? length * Unsafe.SizeOf<T>() : throw new ArgumentOutOfRangeException(
            parameter, length, $"The size in bytes of that many elements of {typeof(T).Name} overflows.");
    }
}
