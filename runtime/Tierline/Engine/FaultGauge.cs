using System.Diagnostics;
using Tierline.Platform;

namespace Tierline.Engine;

/// <summary>Measures what a touch of swap or storage takes on this machine, by reading a few demoted pages in and out.</summary>
internal sealed class FaultGauge(Kernel kernel)
{
    private const int PagesAtOnce = 5, FewestBatches = 2;

    private readonly TimeSpan[] _medians = [TimeSpan.MaxValue, TimeSpan.MaxValue, TimeSpan.MaxValue, TimeSpan.MaxValue];
    private readonly List<TimeSpan> _batch = [];
    private readonly Random _random = new(Seed: 1);
    private long _batches;

    /// <summary>
    /// The least median of the last four batches, so that a disk that is busy for a moment does not count; null at first.
    /// </summary>
    public TimeSpan? Cost { get; private set; }

    /// <summary>Call it while no move keeps the disk busy. Callers hold a pin on each buffer.</summary>
    public void Measure(List<TrackedBuffer> buffers)
    {
        _batch.Clear();
        for (int tries = 0; tries < 16 * PagesAtOnce && _batch.Count < PagesAtOnce && buffers.Count > 0; tries++)
        {
            TrackedBuffer buffer = buffers[_random.Next(buffers.Count)];
            lock (buffer.MoveGate)
            {
                int index = _random.Next(buffer.Region.Granules.Length);
                if (buffer.Region.IsPaged(buffer.Region.Granules[index].Level))
                {
                    Time(buffer, index);
                }
            }
        }

        if (_batch.Count == PagesAtOnce)
        {
            _batch.Sort();
            _medians[_batches++ % _medians.Length] = _batch[PagesAtOnce / 2];
            Cost = _batches < FewestBatches
                ? null
                : Times.Min(Times.Min(_medians[0], _medians[1]), Times.Min(_medians[2], _medians[3]));
        }
    }

    private void Time(TrackedBuffer buffer, int index)
    {
        long offset = (long)_random.Next(buffer.Region.PagesOf(index)) * Kernel.PageBytes;
        var page = new AddressRange(buffer.Region.RangeOf(index).Start + offset, Kernel.PageBytes);

        // A page of someone else's file could not be put out again, and one that was never written takes no read.
        if (buffer.Backing.IsMappedFile
            || buffer.Hierarchy[buffer.Region.Granules[index].Level].BytesHeld(page, kernel.ResidentBytes(page)) == 0)
        {
            return;
        }

        long start = Stopwatch.GetTimestamp();
        if (kernel.Advise(page, Advice.PopulateRead) == Errno.None)
        {
            _batch.Add(Stopwatch.GetElapsedTime(start));
            kernel.Advise(page, Advice.PageOut);
        }
    }
}
