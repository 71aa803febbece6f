using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Tierline.Platform;

/// <summary>Reads memory that is someone else's through <c>/proc/self/mem</c>, where a stale address is only an error.</summary>
internal sealed class ProcessWords : IDisposable
{
    private readonly Kernel _kernel;
    private readonly SafeFileHandle? _file;

    public ProcessWords(Kernel kernel) => (_kernel = kernel).OpenRead("/proc/self/mem", out _file);

    /// <summary>False in a process that is not dumpable.</summary>
    public bool IsOpen => _file is not null;

    public bool TryRead(long address, Span<long> words)
    {
        Span<byte> bytes = MemoryMarshal.AsBytes(words);
        return _file is not null && address > 0 && _kernel.ReadAt(_file, bytes, address, out int count) == Errno.None
            && count == bytes.Length;
    }

    public void Dispose() => _file?.Dispose();
}
