using System.Diagnostics;
using System.Runtime.Intrinsics.X86;
using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tracking;

/// <summary>
/// The loaded latency of one node: the time of loads that each depend on the last, from memory of the probe's own on that node.
/// On x86 their lines are first pushed out of the caches by non-temporal stores. Elsewhere a line is visited only once in 128
/// measurements, by when a busy application has displaced it.
/// </summary>
internal sealed unsafe class LatencyProbe : IDisposable
{
    private const int Lines = (int)(Granule.LiveBytes / CacheLine.Bytes), LoadsPerMeasurement = 256;
    private const double Smoothing = 0.25;

    // A full-period sequence modulo a power of two, whose steps no prefetcher follows.
    private const int Multiplier = 12_869, Increment = 6_925;

    private readonly Kernel _kernel;
    private readonly AddressRange _memory;
    private int _line;

    private LatencyProbe(Kernel kernel, AddressRange memory)
    {
        (_kernel, _memory) = (kernel, memory);
        for (int line = 0; line < Lines; line++)
        {
            *At(line) = Next(line);
        }
    }

    /// <summary>A moving average; 0 before the first measurement.</summary>
    public double Nanoseconds { get; private set; }

    /// <summary>Null if the kernel will not put memory on that node.</summary>
    public static LatencyProbe? Create(Kernel kernel, int node)
    {
        if (kernel.Map(new AddressRange(0, Granule.LiveBytes), MapKind.Anonymous, out AddressRange memory) != Errno.None)
        {
            return null;
        }

        kernel.Advise(memory, Advice.HugePage);
        if (kernel.Bind(memory, Binding.Prefer, node) == Errno.None)
        {
            return new LatencyProbe(kernel, memory);
        }

        kernel.Unmap(memory);
        return null;
    }

    public void Measure()
    {
        for (int load = 0, line = _line; load < LoadsPerMeasurement && Sse2.IsSupported; load++, line = Next(line))
        {
            Sse2.StoreNonTemporal(At(line), Next(line));
        }

        Interlocked.MemoryBarrier();
        int current = _line;
        long start = Stopwatch.GetTimestamp();
        for (int load = 0; load < LoadsPerMeasurement; load++)
        {
            current = *At(current);
        }

        double nanoseconds = (Stopwatch.GetTimestamp() - start) * 1e9 / Stopwatch.Frequency / LoadsPerMeasurement;
        _line = current;

        // A measurement during which the thread lost its processor may count for no more than a doubling.
        Nanoseconds = Nanoseconds == 0
            ? nanoseconds
            : Nanoseconds + (Smoothing * (Math.Min(nanoseconds, 2 * Nanoseconds) - Nanoseconds));
    }

    public void Dispose() => _kernel.Unmap(_memory);

    private static int Next(int line) => ((line * Multiplier) + Increment) % Lines;

    private int* At(int line) => (int*)(_memory.Start + (line * CacheLine.Bytes));
}
