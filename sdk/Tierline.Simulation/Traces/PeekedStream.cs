namespace Tierline.Simulation.Traces;

/// <summary>A stream whose first bytes can be looked at before they are read. Every read answers cancellation.</summary>
internal sealed class PeekedStream : Stream
{
    private const int HeadBytes = 1024;

    private readonly Stream _inner;
    private readonly CancellationToken _cancellation;
    private readonly Func<Exception, TraceException>? _explain;
    private ReadOnlyMemory<byte> _head;
    private long _position;

    /// <summary>Owns <paramref name="inner"/>, whose failures <paramref name="explain"/> may put in a user's words.</summary>
    public PeekedStream(Stream inner, Func<Exception, TraceException>? explain, CancellationToken cancellation)
    {
        (_inner, _cancellation, _explain) = (inner, cancellation, explain);
        byte[] head = new byte[HeadBytes];
        _head = head.AsMemory(0, ReadAtLeast(head, head.Length, throwOnEndOfStream: false));
        _position = 0;
    }

    /// <summary>The first bytes, less those already read.</summary>
    public ReadOnlySpan<byte> Head => _head.Span;

    /// <summary>Runs when a read finds the end.</summary>
    public Action? AtEnd { get; init; }

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => _position; set => throw new NotSupportedException(); }

    public override int Read(Span<byte> buffer)
    {
        _cancellation.ThrowIfCancellationRequested();
        if (!_head.IsEmpty)
        {
            int count = Math.Min(buffer.Length, _head.Length);
            Head[..count].CopyTo(buffer);
            _head = _head[count..];
            _position += count;
            return count;
        }

        try
        {
            int count = _inner.Read(buffer);
            _position += count;
            if (count == 0 && !buffer.IsEmpty)
            {
                AtEnd?.Invoke();
            }

            return count;
        }
        catch (Exception e) when (_explain is not null && e is not (OperationCanceledException or TraceException))
        {
            throw _explain(e);
        }
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override int ReadByte()
    {
        byte value = 0;
        return Read(new Span<byte>(ref value)) == 0 ? -1 : value;
    }

    public override void Flush()
    {
    }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            _inner.Dispose();
        }

        base.Dispose(disposing);
    }
}
