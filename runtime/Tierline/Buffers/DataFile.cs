using Microsoft.Win32.SafeHandles;
using Tierline.Platform;

namespace Tierline.Buffers;

/// <summary>A file of raw elements, to be mapped or loaded.</summary>
internal static class DataFile
{
    private const int ChunkBytes = 16 << 20;

    /// <exception cref="IOException">It cannot be opened, or is not a regular file.</exception>
    /// <exception cref="InvalidDataException">Its size is not a whole number of elements.</exception>
    public static unsafe SafeFileHandle Open<T>(string path, long offset, long? length, out long bytes)
        where T : unmanaged
    {
        if (Directory.Exists(path))
        {
            throw new IOException($"'{path}' is a directory, not a file.");
        }

        SafeFileHandle file = File.OpenHandle(path, FileMode.Open, FileAccess.Read, FileShare.Read | FileShare.Delete);
        try
        {
            long size = RandomAccess.GetLength(file), rest = size - offset;
            bytes = length * sizeof(T) ?? rest;
            return size == 0 && RandomAccess.Read(file, stackalloc byte[1], 0) > 0 ? throw NotRegular()
                : offset < 0 || rest < 0 ? throw new ArgumentOutOfRangeException(
                    nameof(offset), offset, $"That is not inside the file '{path}', which has {size} bytes.")
                : length < 0 || length > rest / sizeof(T) ? throw new ArgumentOutOfRangeException(
                    nameof(length), length, $"The file '{path}' has {rest / sizeof(T)} elements after byte {offset}.")
                : bytes % sizeof(T) == 0 ? file
                : throw new InvalidDataException(
                    $"The file '{path}' has {bytes} bytes{(offset > 0 ? $" after byte {offset}" : "")}, which is not a whole "
                        + $"number of {typeof(T).Name} elements of {sizeof(T)} bytes.");
        }
        catch (Exception error)
        {
            file.Dispose();
            if (error is NotSupportedException)
            {
                throw NotRegular();
            }

            throw;
        }

        IOException NotRegular() => new($"'{path}' is a pipe or a device, which has no size. Save its contents to a file first.");
    }

    /// <summary>
    /// Reads a whole file, dropping its pages from the page cache as it goes: they would only double it (PET §4.4).
    /// </summary>
    public static unsafe void Load(Kernel? kernel, SafeFileHandle file, string path, AddressRange target)
    {
        // A file that was just written has dirty pages, which cannot be dropped.
        kernel?.Flush(file);
        for (long offset = 0; offset < target.Length;)
        {
            AddressRange piece = target.Piece(target.Start + offset, ChunkBytes);
            int read = RandomAccess.Read(file, new Span<byte>((void*)piece.Start, (int)piece.Length), offset);
            offset += read > 0 ? read : throw new IOException($"The file '{path}' was cut short while it was being read.");
            kernel?.DropCache(file, Math.Max(0, offset - (2L * ChunkBytes)), Math.Min(offset, 2L * ChunkBytes));
        }

        kernel?.DropCache(file, 0, 0);
    }
}
