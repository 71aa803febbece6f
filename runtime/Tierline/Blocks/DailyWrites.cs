namespace Tierline.Blocks;

/// <summary>What a heap has written to disks, and whether its last 24 hours leave room for more. Any thread may use it.</summary>
internal sealed class DailyWrites
{
    // The present hour, and the 24 before it.
    private const int Hours = 25;

    private readonly long[] _byHour = new long[Hours];
    private long _hour, _inWindow, _total;

    /// <summary>Null for no limit.</summary>
    public long? LimitBytes { get; set; }

    public long TotalBytes => Volatile.Read(ref _total);

    public string Problem => $"the disk writes of the last 24 hours have reached DailyWriteLimit (TIERLINE_DAILY_WRITE_LIMIT), "
        + $"which is {ByteSize.Format(LimitBytes ?? 0)}";

    public void Charge(long bytes, TimeSpan now)
    {
        lock (_byHour)
        {
            Advance(now);
            _byHour[_hour % Hours] += bytes;
            (_inWindow, _total) = (_inWindow + bytes, _total + bytes);
        }
    }

    /// <summary>Zero while there is room. Otherwise the time until the oldest hour is forgotten.</summary>
    public TimeSpan Wait(TimeSpan now)
    {
        lock (_byHour)
        {
            Advance(now);
            return _inWindow >= LimitBytes ? TimeSpan.FromHours(_hour + 1.0) - now : TimeSpan.Zero;
        }
    }

    private void Advance(TimeSpan now)
    {
        long present = now.Ticks / TimeSpan.TicksPerHour;
        for (_hour = Math.Max(_hour, present - Hours); _hour < present;)
        {
            ref long oldest = ref _byHour[++_hour % Hours];
            (_inWindow, oldest) = (_inWindow - oldest, 0);
        }
    }
}
