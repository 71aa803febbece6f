using System.Runtime.InteropServices;

namespace Tierline.Platform;

/// <summary>Reads memory that is someone else's through <c>/proc/self/mem</c>, where a stale address is only an error.</summary>
internal readonly struct ProcessWords(Kernel kernel) : IDisposable
{
    private readonly ProcFile _file = new(kernel, "/proc/self/mem");

    /// <summary>False in a process that is not dumpable.</summary>
    public bool IsOpen => _file.IsOpen;

    public bool TryRead(long address, Span<long> words)
    {
        Span<byte> bytes = MemoryMarshal.AsBytes(words);
        return address > 0 && _file.ReadAt(bytes, address, out int count) == Errno.None && count == bytes.Length;
    }

    public void Dispose() => _file.Dispose();
}
