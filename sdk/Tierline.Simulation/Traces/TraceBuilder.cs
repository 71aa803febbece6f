namespace Tierline.Simulation.Traces;

/// <summary>Collects a reader's accesses: either all with times or all without.</summary>
internal sealed class TraceBuilder(int maxPages, CancellationToken cancellation) : IDisposable
{
    private readonly PageIds _ids = new(maxPages);
    private readonly Spool _spool = new();
    private long _accesses, _runs, _lastTicks;
    private bool _finished;

    public void Add(ulong page)
    {
        _spool.Append(_ids.IdOf(page));
        _accesses++;
    }

    /// <summary>One access to each of some consecutive pages, <paramref name="ticks"/> after the trace's first.</summary>
    public void AddRun(long ticks, ulong firstPage, int count)
    {
        // A few bytes of input can stand for many pages here, so the reads alone would not answer soon enough.
        cancellation.ThrowIfCancellationRequested();
        _spool.Append(_ids.IdOf(firstPage));
        _spool.Append(count);
        _spool.Append((int)(ticks >> 32));
        _spool.Append((int)ticks);
        for (uint offset = 1; offset < count; offset++)
        {
            _ids.IdOf(firstPage + offset);
        }

        _accesses += count;
        _runs++;
        _lastTicks = ticks;
    }

    public ITrace Finish()
    {
        if (_accesses == 0)
        {
            throw new TraceException("it has no accesses.");
        }

        (ulong[] pages, int[] indexOfId) = _ids.Sort();
        _finished = true;
        return new SpooledTrace(_spool, indexOfId, _runs)
        {
            Accesses = _accesses,
            Pages = pages,
            Duration = _runs > 0 ? new TimeSpan(_lastTicks) : null,
        };
    }

    public void Dispose()
    {
        if (!_finished)
        {
            _spool.Dispose();
        }
    }
}
