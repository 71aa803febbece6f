using System.Runtime.CompilerServices;
using Microsoft.Win32.SafeHandles;
using Tierline.Buffers;
using Tierline.CompilerServices;
using Tierline.Engine;

namespace Tierline;

public sealed partial class TieredHeap
{
    /// <summary>Maps a file of raw elements for reading, with no copy. The file itself is its slow tier.</summary>
    /// <typeparam name="T">The type of the elements, in this machine's byte order.</typeparam>
    /// <param name="path">The file. It must not be cut short while it is mapped.</param>
    /// <param name="name">What snapshots and leak reports call it; by default, the file's name.</param>
    /// <param name="hint">What is known in advance about its use.</param>
    /// <param name="callerMember">Supplied by the compiler.</param>
    /// <param name="callerFile">Supplied by the compiler.</param>
    /// <param name="callerLine">Supplied by the compiler.</param>
    /// <exception cref="IOException">The file is missing, is not a regular file, or cannot be read.</exception>
    /// <exception cref="UnauthorizedAccessException">The process may not read the file.</exception>
    /// <exception cref="InvalidDataException">The file's size is not a whole number of elements.</exception>
    /// <exception cref="ObjectDisposedException">The heap has been disposed.</exception>
    public ReadOnlyTieredBuffer<T> MapFile<T>(
        string path,
        string? name = null,
        TierHint hint = TierHint.None,
        [CallerMemberName] string callerMember = "",
        [CallerFilePath] string callerFile = "",
        [CallerLineNumber] int callerLine = 0)
        where T : unmanaged => SourceSite.OfCaller(callerMember, callerFile, callerLine).MapFile<T>(this, path, name, hint);

    /// <summary>Maps the elements of a file that follow a header, or a range of them.</summary>
    /// <typeparam name="T">The type of the elements, in this machine's byte order.</typeparam>
    /// <param name="path">The file. It must not be cut short while it is mapped.</param>
    /// <param name="offset">The bytes before the first element. It need not be aligned.</param>
    /// <param name="length">The number of elements; by default, all to the end of the file.</param>
    /// <param name="name">What snapshots and leak reports call it; by default, the file's name.</param>
    /// <param name="hint">What is known in advance about its use.</param>
    /// <param name="callerMember">Supplied by the compiler.</param>
    /// <param name="callerFile">Supplied by the compiler.</param>
    /// <param name="callerLine">Supplied by the compiler.</param>
    /// <exception cref="ArgumentOutOfRangeException">The range is not inside the file.</exception>
    /// <inheritdoc cref="MapFile{T}(string, string?, TierHint, string, string, int)" path="/exception"/>
    public ReadOnlyTieredBuffer<T> MapFile<T>(
        string path,
        long offset,
        long? length = null,
        string? name = null,
        TierHint hint = TierHint.None,
        [CallerMemberName] string callerMember = "",
        [CallerFilePath] string callerFile = "",
        [CallerLineNumber] int callerLine = 0)
        where T : unmanaged =>
        SourceSite.OfCaller(callerMember, callerFile, callerLine).MapFile<T>(this, path, offset, length, name, hint);

    /// <summary>Reads a file of raw elements into a new buffer, and leaves none of the file's pages in the page cache.</summary>
    /// <typeparam name="T">The type of the elements, in this machine's byte order.</typeparam>
    /// <param name="path">The file. Writing to the buffer does not change it.</param>
    /// <param name="name">What snapshots and leak reports call it; by default, the file's name.</param>
    /// <param name="hint">What is known in advance about its use.</param>
    /// <param name="callerMember">Supplied by the compiler.</param>
    /// <param name="callerFile">Supplied by the compiler.</param>
    /// <param name="callerLine">Supplied by the compiler.</param>
    /// <exception cref="IOException">The file is missing, is not a regular file, or cannot be read.</exception>
    /// <exception cref="UnauthorizedAccessException">The process may not read the file.</exception>
    /// <exception cref="InvalidDataException">The file's size is not a whole number of elements.</exception>
    /// <exception cref="OutOfMemoryException">The memory cannot be had.</exception>
    /// <exception cref="ObjectDisposedException">The heap has been disposed.</exception>
    public TieredBuffer<T> LoadFile<T>(
        string path,
        string? name = null,
        TierHint hint = TierHint.None,
        [CallerMemberName] string callerMember = "",
        [CallerFilePath] string callerFile = "",
        [CallerLineNumber] int callerLine = 0)
        where T : unmanaged => SourceSite.OfCaller(callerMember, callerFile, callerLine).LoadFile<T>(this, path, name, hint);

    internal ReadOnlyTieredBuffer<T> MapFileAt<T>(string path, long offset, long? length, BufferSite site)
        where T : unmanaged
    {
        SafeFileHandle file = DataFile.Open<T>(path, offset, length, out long bytes);
        if (bytes == 0)
        {
            file.Dispose();
        }

        Allocation allocation =
            bytes == 0 ? Core.Allocations.Allocate(0, 0, site) : Core.Allocations.MapFile(file, path, offset, bytes, site);
        return new ReadOnlyTieredBuffer<T>(new TieredBuffer<T>(allocation, bytes / Unsafe.SizeOf<T>()));
    }

    internal TieredBuffer<T> LoadFileAt<T>(string path, BufferSite site)
        where T : unmanaged
    {
        using SafeFileHandle file = DataFile.Open<T>(path, offset: 0, length: null, out long bytes);
        Allocation allocation = Core.Allocations.Allocate(bytes, bytes, site);
        var buffer = new TieredBuffer<T>(allocation, bytes / Unsafe.SizeOf<T>());
        try
        {
            DataFile.Load(Core.Services.Kernel, file, path, allocation.Contents);
            return buffer;
        }
        catch
        {
            buffer.Dispose();
            throw;
        }
    }
}
