using System.Collections;

namespace Tierline;

/// <summary>Walks the elements that a buffer had when this was made.</summary>
/// <typeparam name="T">The type of the elements.</typeparam>
public struct ElementEnumerator<T> : IEnumerator<T>
    where T : unmanaged
{
    private readonly TieredBuffer<T> _buffer;
    private readonly long _length;
    private long _next;

    internal ElementEnumerator(TieredBuffer<T> buffer, long length) => (_buffer, _length) = (buffer, length);

    /// <summary>The present element.</summary>
    public T Current { readonly get; private set; }

    readonly object IEnumerator.Current => Current;

    /// <summary>Moves to the next element; false after the last.</summary>
    /// <exception cref="ObjectDisposedException">The buffer has been disposed.</exception>
    public bool MoveNext()
    {
        if (_next >= _length)
        {
            return false;
        }

        Current = _buffer.ReadChecked(_next++);
        return true;
    }

    void IEnumerator.Reset() => _next = 0;

    readonly void IDisposable.Dispose()
    {
    }
}
