using Tierline.Diagnostics;

namespace Tierline.Engine;

/// <summary>Steps an engine on a background thread, which exists only while there are buffers to look after.</summary>
internal sealed class EngineThread(TieringEngine engine, HeapFaults faults)
{
    private readonly object _gate = new();
    private Thread? _thread;
    private bool _isWoken, _isStopped;

    /// <summary>Why there is no thread although one is needed. The next <see cref="Wake"/> tries again.</summary>
    public string? Problem { get; private set; }

    /// <summary>Makes the engine look at what has changed.</summary>
    public void Wake()
    {
        lock (_gate)
        {
            _isWoken = true;
            Monitor.Pulse(_gate);
            if (_thread is null && !_isStopped && !engine.IsIdle)
            {
                Start();
            }
        }
    }

    /// <summary>Waits for the slice of work in hand.</summary>
    public void Stop()
    {
        Thread? thread;
        lock (_gate)
        {
            (_isStopped, thread) = (true, _thread);
            Monitor.Pulse(_gate);
        }

        // An event listener runs on the engine's thread, and may dispose the heap from there.
        if (thread != Thread.CurrentThread)
        {
            thread?.Join();
        }
    }

    private void Start()
    {
        _thread = BackgroundThread.TryStart("Tierline", () => Routine.Run(Turn, () => Volatile.Read(ref _isStopped), faults));
        Problem = _thread is null ? $"{BackgroundThread.Refused}, so nothing moves until a buffer is next allocated" : null;
    }

    private bool Turn()
    {
        TimeSpan wait = engine.Step();
        lock (_gate)
        {
            if (_isStopped || engine.IsIdle)
            {
                engine.Dispose();
                _thread = null;
                return false;
            }

            while (!_isWoken && !_isStopped && wait > TimeSpan.Zero)
            {
                TimeSpan nap = Times.Min(wait, engine.GlanceInterval);
                Monitor.Wait(_gate, (int)Math.Min(Math.Ceiling(nap.TotalMilliseconds), int.MaxValue));
                wait = wait > nap && !engine.SeesBurst() ? wait - nap : TimeSpan.Zero;
            }

            _isWoken = false;
            return true;
        }
    }
}
