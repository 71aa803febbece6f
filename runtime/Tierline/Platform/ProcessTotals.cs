namespace Tierline.Platform;

/// <summary>What the memory of all heaps holds of the things that only the process as a whole can run out of.</summary>
internal sealed class ProcessTotals
{
    private long _unreclaimableBytes, _swapBoundBytes;
    private int _openFiles;

    /// <summary>What buffers may come to hold that the kernel cannot write to their files.</summary>
    public long UnreclaimableBytes => Volatile.Read(ref _unreclaimableBytes);

    /// <summary>The size of all tracked memory that counts on swap.</summary>
    public long SwapBoundBytes => Volatile.Read(ref _swapBoundBytes);

    public int OpenFiles => Volatile.Read(ref _openFiles);

    /// <summary>Why no more files may be held open; null if one may.</summary>
    public string? DescriptorProblem => OpenFiles < Kernel.MaxOpenFiles() / 4 * 3
        ? null
        : $"buffers already hold three quarters of the {Kernel.MaxOpenFiles()} open files allowed (ulimit -n)";

    public void AddUnreclaimable(long bytes) => Interlocked.Add(ref _unreclaimableBytes, bytes);

    public void AddSwapBound(long bytes) => Interlocked.Add(ref _swapBoundBytes, bytes);

    public void AddOpenFiles(int count) => Interlocked.Add(ref _openFiles, count);
}
