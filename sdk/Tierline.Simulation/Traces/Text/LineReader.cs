namespace Tierline.Simulation.Traces.Text;

/// <summary>Lines of UTF-8 that end in LF, CRLF or CR, without a string for each.</summary>
internal sealed class LineReader
{
    private readonly byte[] _buffer;
    private Stream? _source;
    private int _start, _length, _next, _end;

    public LineReader(Stream source) => (_source, _buffer) = (source, new byte[4 * TraceLimits.LineBytes]);

    private LineReader(byte[] text, long number) => (_buffer, _end, Number) = (text, text.Length, number);

    /// <summary>The current line, counted from 1.</summary>
    public long Number { get; private set; }

    /// <summary>Without its line break; valid until the reader moves.</summary>
    public ReadOnlySpan<byte> Line => _buffer.AsSpan(_start, _length);

    public bool HasLineBreak => _next > _start + _length;

    public bool MoveNext()
    {
        _start = _next;
        return Extend();
    }

    /// <summary>Moves past comments and blank lines.</summary>
    public bool MoveToContent()
    {
        while (MoveNext())
        {
            if (Line is [>= (byte)'0' and <= (byte)'9', ..] || Cell.HasContent(Line))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Makes the next line a part of this one; false if there is none.</summary>
    public bool Extend()
    {
        while (true)
        {
            ReadOnlySpan<byte> rest = _buffer.AsSpan(_next, _end - _next);
            int found = rest.IndexOfAny((byte)'\n', (byte)'\r');
            int length = _next - _start + (found < 0 ? rest.Length : found);
            if (length > TraceLimits.LineBytes)
            {
                throw TraceException.AtLine(Number + 1, $"it is longer than {ByteSize.Format(TraceLimits.LineBytes)}.");
            }

            // Two bytes after a CR decide whether it ends the line alone.
            if (_source is not null && (found < 0 || found + 2 >= rest.Length))
            {
                Fill();
                continue;
            }

            if (rest.IsEmpty)
            {
                return false;
            }

            _length = length;
            _next += found < 0 ? rest.Length : found + BreakLength(rest[found..]);
            Number++;
            return true;
        }
    }

    /// <summary>A reader of the whole lines that come next, as many as are buffered. It invalidates <see cref="Line"/>.</summary>
    public LineReader Lookahead()
    {
        (_start, _length) = (_next, 0);
        Fill();
        ReadOnlySpan<byte> rest = _buffer.AsSpan(_next, _end - _next);
        int whole = rest.LastIndexOfAny((byte)'\n', (byte)'\r') + 1;
        return new LineReader(rest[..(_source is null || whole == 0 ? rest.Length : whole)].ToArray(), Number);
    }

    /// <summary>Makes <see cref="MoveNext"/> give the current line again, which must not have been extended.</summary>
    public void Unread() => (_next, Number) = (_start, Number - 1);

    public TraceException Problem(string problem) => TraceException.AtLine(Number, problem);

    // CR CR LF is what CRLF becomes when it is written in text mode on Windows.
    private static int BreakLength(ReadOnlySpan<byte> text) => text switch
    {
        [(byte)'\r', (byte)'\n', ..] => 2,
        [(byte)'\r', (byte)'\r', (byte)'\n', ..] => 3,
        _ => 1,
    };

    private void Fill()
    {
        if (_source is null)
        {
            return;
        }

        _buffer.AsSpan(_start, _end - _start).CopyTo(_buffer);
        (_next, _end, _start) = (_next - _start, _end - _start, 0);
        _end += _source.ReadAtLeast(_buffer.AsSpan(_end), _buffer.Length - _end, throwOnEndOfStream: false);
        _source = _end < _buffer.Length ? null : _source;
    }
}
