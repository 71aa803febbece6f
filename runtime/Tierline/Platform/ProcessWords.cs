using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Tierline.Platform;

internal static class ProcessWords
{
    /// <summary>Reads memory that is someone else's through <c>/proc/self/mem</c>, where a stale address is only an error.</summary>
    public static bool TryRead(Kernel kernel, long address, Span<long> words)
    {
        kernel.OpenRead("/proc/self/mem", out SafeFileHandle? opened);
        using SafeFileHandle? file = opened;
        Span<byte> bytes = MemoryMarshal.AsBytes(words);
        return file is not null && address > 0 && kernel.ReadAt(file, bytes, address, out int count) == Errno.None
            && count == bytes.Length;
    }
}
