using System.Runtime.InteropServices;

namespace Bystander;

/// <summary>libc, as P/Invoke finds it.</summary>
internal static unsafe partial class Native
{
    public const int MiB = 1 << 20, DontNeed = 4, Free = 8, WipeOnFork = 18, KeepOnFork = 19, DontNeedLocked = 24;

    public static readonly int Page = Environment.SystemPageSize;

    public static Span<byte> Bytes(nint start, int length) => new((void*)start, length);

    public static nint Aligned(int bytes) => (nint)NativeMemory.AlignedAlloc((nuint)bytes, (nuint)Page);

    /// <summary>Returns 0, or the negated error number.</summary>
    public static long Advise(nint start, long length, int advice) =>
        Madvise(start, (nint)length, advice) == 0 ? 0 : -Marshal.GetLastPInvokeError();

    [LibraryImport("libc", EntryPoint = "mallopt")]
    public static partial int SetMallocOption(int option, int value);

    [LibraryImport("libc", EntryPoint = "malloc_trim")]
    public static partial int Trim(nuint pad);

    [LibraryImport("libc", EntryPoint = "realloc", SetLastError = true)]
    public static partial nint Realloc(nint block, nint bytes);

    [LibraryImport("libc", EntryPoint = "madvise", SetLastError = true)]
    private static partial int Madvise(nint start, nint length, int advice);
}
