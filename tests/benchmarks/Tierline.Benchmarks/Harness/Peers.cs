using System.IO.MemoryMappedFiles;
using Cysharp.Collections;

namespace Tierline.Benchmarks.Harness;

/// <summary>A kind of buffer. Each is a struct, so that one loop is compiled anew for each, with the read inlined.</summary>
internal interface ICells
{
    long At(int index);
}

internal readonly struct ArrayCells(long[] cells) : ICells
{
    public long At(int index) => cells[index];
}

internal readonly ref struct SpanCells(Span<long> cells) : ICells
{
    private readonly Span<long> _cells = cells;

    public long At(int index) => _cells[index];
}

internal readonly struct TieredCells(TieredBuffer<long> cells) : ICells
{
    public long At(int index) => cells[index];
}

internal readonly unsafe struct NativeCells(long* cells) : ICells
{
    public long At(int index) => cells[index];
}

internal readonly struct LibraryCells(NativeMemoryArray<long> cells) : ICells
{
    public long At(int index) => cells[index];
}

internal readonly struct MappedCells(MemoryMappedViewAccessor cells) : ICells
{
    public long At(int index) => cells.ReadInt64(index * 8L);
}

internal static class MappedFile
{
    /// <summary>A nameless file in the temporary folder.</summary>
    public static FileStream CreateFile()
    {
        string path = Path.GetTempFileName();
        var file = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite, bufferSize: 0);
        File.Delete(path);
        return file;
    }

    public static MemoryMappedFile Create(long bytes) => MemoryMappedFile.CreateFromFile(
        CreateFile(), null, bytes, MemoryMappedFileAccess.ReadWrite, HandleInheritability.None, leaveOpen: false);
}
