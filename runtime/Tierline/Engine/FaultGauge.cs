using System.Diagnostics;
using Tierline.Platform;

namespace Tierline.Engine;

/// <summary>Measures what a touch of swap or storage takes on this machine, by reading a demoted page in and out.</summary>
/// <remarks>It reads one at a time, as stray touches come: a disk answers much sooner when it has just answered.</remarks>
internal sealed class FaultGauge(Kernel kernel)
{
    private const int FewestReads = 4, Tries = 16;

    private readonly TimeSpan[] _reads = new TimeSpan[16];
    private readonly Random _random = new(Seed: 1);
    private long _count;

    /// <summary>The mean of the last reads but the slowest, so that a disk that is busy for a moment does not count.</summary>
    public TimeSpan? Cost { get; private set; }

    /// <summary>Call it while no move keeps the disk busy. Callers hold a pin on each buffer.</summary>
    public void Measure(List<TrackedBuffer> buffers)
    {
        TimeSpan? took = null;
        for (int tries = 0; tries < Tries && took is null && buffers.Count > 0; tries++)
        {
            TrackedBuffer buffer = buffers[_random.Next(buffers.Count)];
            lock (buffer.MoveGate)
            {
                int index = _random.Next(buffer.Region.Granules.Length);
                took = buffer.Region.IsPaged(buffer.Region.Granules[index].Level) ? Time(buffer, index) : null;
            }
        }

        if (took is not null)
        {
            _reads[_count++ % _reads.Length] = took.Value;
            (TimeSpan sum, TimeSpan slowest) = (default, default);
            foreach (TimeSpan read in _reads)
            {
                (sum, slowest) = (sum + read, Times.Max(slowest, read));
            }

            Cost = _count < FewestReads ? null : (sum - slowest) / (Math.Min(_count, _reads.Length) - 1);
        }
    }

    private TimeSpan? Time(TrackedBuffer buffer, int index)
    {
        long offset = (long)_random.Next(buffer.Region.PagesOf(index)) * Kernel.PageBytes;
        var page = new AddressRange(buffer.Region.RangeOf(index).Start + offset, Kernel.PageBytes);

        // A page of someone else's file could not be put out again, and one that was never written takes no read.
        if (buffer.Backing.IsMappedFile
            || buffer.Hierarchy[buffer.Region.Granules[index].Level].BytesHeld(page, kernel.ResidentBytes(page)) == 0)
        {
            return null;
        }

        (TimeSpan queued, long start) = (RunQueue.Waited(), Stopwatch.GetTimestamp());
        TimeSpan? took = kernel.Advise(page, Advice.PopulateRead) == Errno.None
            ? Stopwatch.GetElapsedTime(start) - (RunQueue.Waited() - queued)
            : null;
        kernel.Advise(page, Advice.PageOut);

        // That misses it if this thread woke on another processor, or the kernel read a huge page.
        AddressRange read = buffer.Region.Granules[index].ReturnedPages == 0 ? buffer.Region.RangeOf(index) : page;
        (kernel.ResidentBytes(page) > 0 ? buffer.Hierarchy.Storage : null)?.EvictClean(read);
        return took > TimeSpan.Zero ? took : null;
    }
}
