using System.Globalization;
using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Diagnostics;

/// <summary>
/// Records what the trackers see, for the simulator: addresses and times, never contents. After a line with the format's
/// version, each line is <c>MICROSECONDS PAGE COUNT</c>: one access to each of that many 4 KiB pages from that page on.
/// </summary>
internal sealed class TraceWriter : IDisposable
{
    private const int PageBytes = 4096;

    private readonly Lock _gate = new();
    private readonly string _path;
    private StreamWriter? _file;
    private long _room = Kernel.IsSupported ? Kernel.MaxFileBytes() : long.MaxValue;

    /// <exception cref="IOException">The file cannot be made.</exception>
    public TraceWriter(string path)
    {
        _path = path;
        _file = new StreamWriter(new FileStream(path, FileMode.Create, FileAccess.Write, FileShare.Read));
        try
        {
            Append("tierline-trace 1\n");
            _file.Flush();
        }
        catch (IOException)
        {
            Close();
            throw;
        }
    }

    /// <summary>Why recording ended early; null if it did not.</summary>
    public string? Problem { get; private set; }

    public bool IsOpen => _file is not null;

    public void AddSamples(TimeSpan now, Region region, IEnumerable<int> pages) =>
        Write(now, pages.Select(page => new AddressRange(region.AddressOf(page), PageBytes)));

    /// <summary>A granule that was used, but not through an accessor, is recorded as one access to each of its pages.</summary>
    public void AddTouches(TimeSpan now, Region region, TimeSpan since) => Write(
        now,
        Enumerable.Range(0, region.Granules.Length)
            .Where(index => region.UsageOf(index) is { Samples: 0 } usage && usage.LastUsed > since)
            .Select(region.RangeOf));

    public void Dispose() => Write(default, [], closes: true);

    private void Write(TimeSpan now, IEnumerable<AddressRange> ranges, bool closes = false)
    {
        lock (_gate)
        {
            try
            {
                foreach (AddressRange range in _file is null ? [] : ranges)
                {
                    (long time, long page) = (now.Ticks / TimeSpan.TicksPerMicrosecond, range.Start / PageBytes);
                    Append(string.Create(CultureInfo.InvariantCulture, $"{time} {page} {range.Length / PageBytes}\n"));
                }

                _file?.Flush();
            }
            catch (IOException error)
            {
                (Problem, closes) = ($"the trace '{_path}' ends early: {error.Message}", true);
            }

            if (closes)
            {
                Close();
            }
        }
    }

    // Passing the limit on the size of files is not an error but a fatal signal.
    private void Append(string line)
    {
        _room -= line.Length;
        _file!.Write(_room >= 0 ? line : throw new IOException("It has reached the file size limit (ulimit -f)."));
    }

    private void Close()
    {
        try
        {
            _file?.Dispose();
        }
        catch (IOException)
        {
            // Closing repeats the write that has just been reported.
        }

        _file = null;
    }
}
