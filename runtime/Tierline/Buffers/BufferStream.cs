using System.Runtime.InteropServices;
using Tierline.Engine;

namespace Tierline.Buffers;

/// <summary>A buffer's bytes as a stream of fixed length. Each read and write pins the buffer.</summary>
internal sealed class BufferStream<T>(TieredBuffer<T> elements, bool writable) : Stream
    where T : unmanaged
{
    private long _position;
    private bool _isClosed;

    public override bool CanRead => !_isClosed;

    public override bool CanSeek => !_isClosed;

    public override bool CanWrite => writable && !_isClosed;

    public override unsafe long Length
    {
        get
        {
            ObjectDisposedException.ThrowIf(_isClosed, this);
            return elements.Length * sizeof(T);
        }
    }

    public override long Position
    {
        get
        {
            ObjectDisposedException.ThrowIf(_isClosed, this);
            return _position;
        }

        set
        {
            ObjectDisposedException.ThrowIf(_isClosed, this);
            ArgumentOutOfRangeException.ThrowIfNegative(value);
            _position = value;
        }
    }

    public override int Read(Span<byte> buffer)
    {
        using Lifetime.Use pin = elements.Hold();
        Span<byte> source = Advance((int)Math.Clamp(Length - _position, 0, buffer.Length));
        source.CopyTo(buffer);
        return source.Length;
    }

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        if (buffer.Length > Math.Max(0, Length - _position) || !writable)
        {
            throw new NotSupportedException(writable
                ? $"{buffer.Length} bytes at {_position} do not fit in the buffer '{elements.Name}', which has "
                    + $"{Length} and cannot grow."
                : $"The buffer '{elements.Name}' is read-only.");
        }

        using Lifetime.Use pin = elements.Hold();
        buffer.CopyTo(Advance(buffer.Length));
    }

    public override int Read(byte[] buffer, int offset, int count)
    {
        ValidateBufferArguments(buffer, offset, count);
        return Read(buffer.AsSpan(offset, count));
    }

    public override void Write(byte[] buffer, int offset, int count)
    {
        ValidateBufferArguments(buffer, offset, count);
        Write(buffer.AsSpan(offset, count));
    }

    public override int ReadByte()
    {
        byte value = 0;
        return Read(MemoryMarshal.CreateSpan(ref value, 1)) == 1 ? value : -1;
    }

    public override void WriteByte(byte value) => Write([value]);

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
        cancellationToken.IsCancellationRequested ? ValueTask.FromCanceled<int>(cancellationToken) : new(Read(buffer.Span));

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default)
    {
        if (cancellationToken.IsCancellationRequested)
        {
            return ValueTask.FromCanceled(cancellationToken);
        }

        Write(buffer.Span);
        return ValueTask.CompletedTask;
    }

    public override long Seek(long offset, SeekOrigin origin)
    {
        long position = offset + origin switch
        {
            SeekOrigin.Begin => 0,
            SeekOrigin.Current => Position,
            SeekOrigin.End => Length,
            _ => throw new ArgumentException($"{origin} is not a seek origin.", nameof(origin)),
        };
        return Position = position >= 0 ? position : throw new IOException("A stream cannot seek to before its start.");
    }

    public override void SetLength(long value) => throw new NotSupportedException("A tiered buffer has a fixed length.");

    public override void Flush()
    {
    }

    protected override void Dispose(bool disposing)
    {
        _isClosed = true;
        base.Dispose(disposing);
    }

    private unsafe Span<byte> Advance(int count)
    {
        var bytes = new Span<byte>((byte*)elements.Pointer + _position, count);
        _position += count;
        return bytes;
    }
}
