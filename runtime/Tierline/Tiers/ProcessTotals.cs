using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>What the memory of all heaps holds of the things that only the process as a whole can run out of.</summary>
internal static class ProcessTotals
{
    private static long _unreclaimableBytes, _swapBoundBytes;
    private static int _openFiles;

    /// <summary>What buffers may come to hold that the kernel cannot write to their files.</summary>
    public static long UnreclaimableBytes => Volatile.Read(ref _unreclaimableBytes);

    /// <summary>The size of all tracked memory that counts on swap.</summary>
    public static long SwapBoundBytes => Volatile.Read(ref _swapBoundBytes);

    public static int OpenFiles => Volatile.Read(ref _openFiles);

    /// <summary>Why no more files may be held open; null if one may.</summary>
    public static string? DescriptorProblem => OpenFiles < Kernel.MaxOpenFiles() / 4 * 3
        ? null
        : $"buffers already hold three quarters of the {Kernel.MaxOpenFiles()} open files allowed (ulimit -n)";

    public static void AddUnreclaimable(long bytes) => Interlocked.Add(ref _unreclaimableBytes, bytes);

    public static void AddSwapBound(long bytes) => Interlocked.Add(ref _swapBoundBytes, bytes);

    public static void AddOpenFiles(int count) => Interlocked.Add(ref _openFiles, count);
}
