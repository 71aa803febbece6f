namespace Tierline.Engine;

/// <summary>Counts the pins on a buffer's memory, and releases it once it is closed and the last pin is gone.</summary>
internal abstract class Lifetime
{
    private const int Closed = 1, OnePin = 2;

    private int _state;
    private volatile bool _isReleased;

    public bool IsClosed => (Volatile.Read(ref _state) & Closed) != 0;

    /// <summary>Keeps the memory in place until <see cref="Unpin"/>. False if it has been closed.</summary>
    public bool TryPin()
    {
        for (int state = Volatile.Read(ref _state); (state & Closed) == 0; state = Volatile.Read(ref _state))
        {
            if (Interlocked.CompareExchange(ref _state, state + OnePin, state) == state)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>A pin for a <c>using</c> statement, which may have been refused.</summary>
    public Use TryUse() => new(TryPin() ? this : null);

    public void Unpin()
    {
        if (Interlocked.Add(ref _state, -OnePin) == Closed)
        {
            ReleaseOnce();
        }
    }

    /// <summary>
    /// Refuses new pins, and waits for the release. If pins outlast the wait, the last of them releases the memory.
    /// </summary>
    public void Close(TimeSpan wait)
    {
        int before = Interlocked.Or(ref _state, Closed);
        if (before == 0)
        {
            ReleaseOnce();
        }
        else if ((before & Closed) == 0)
        {
            SpinWait.SpinUntil(() => _isReleased, wait);
        }
    }

    protected abstract void Release();

    private void ReleaseOnce()
    {
        try
        {
            Release();
        }
        finally
        {
            _isReleased = true;
        }
    }

    internal readonly struct Use(Lifetime? pinned) : IDisposable
    {
        public bool IsPinned => pinned is not null;

        public void Dispose() => pinned?.Unpin();
    }
}
