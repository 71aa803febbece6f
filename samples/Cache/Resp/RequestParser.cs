using System.Buffers;
using System.Globalization;

namespace Cache.Resp;

/// <summary>Reads RESP2 requests, arrays of bulk strings or lines of words, from bytes that come in any pieces.</summary>
/// <remarks>It looks at each byte once, and takes memory only for bytes that have arrived, whatever a length promises.</remarks>
internal sealed class RequestParser
{
    public const int MaxWords = 1 << 20, MaxWordBytes = 2 << 20, MaxRequestBytes = 16 << 20, MaxLineBytes = 64 << 10;

    private readonly ArrayBufferWriter<byte> _partLine = new();
    private State _state;
    private int _wordsLeft, _bytesLeft;

    private enum State
    {
        Start,
        Length,
        Body,
        Return,
        Newline,
        Complete,
    }

    /// <summary>The request that <see cref="TryRead"/> has just completed, until that is called again.</summary>
    public Request Request { get; } = new();

    /// <summary>Takes bytes off the input until a request is complete. False if it has taken them all and needs more.</summary>
    /// <exception cref="ProtocolException">The request is malformed or too large.</exception>
    public bool TryRead(ref ReadOnlySequence<byte> input)
    {
        if (_state == State.Complete)
        {
            Request.Clear();
            _state = State.Start;
        }

        var reader = new SequenceReader<byte>(input);
        while (_state != State.Complete && !reader.End)
        {
            ReadOnlySpan<byte> bytes = reader.UnreadSpan;
            reader.Advance(_state switch
            {
                State.Body => ReadBody(bytes),
                State.Return => Expect(bytes, '\r', State.Newline),
                State.Newline => Expect(bytes, '\n', _wordsLeft > 0 ? State.Length : State.Complete),
                _ => ReadLine(bytes),
            });
        }

        input = reader.UnreadSequence;
        return _state == State.Complete;
    }

    private static int Number(ReadOnlySpan<byte> line, char mark, int max, string what) =>
        line is [var first, .. var digits, (byte)'\r'] && first == mark && !digits.ContainsAnyExceptInRange((byte)'0', (byte)'9')
        && !digits.IsEmpty
            ? int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out int number) && number <= max
                ? number
                : throw new ProtocolException($"too many {what}; the limit is {max}")
            : throw new ProtocolException($"expected '{mark}', the number of {what} and CRLF");

    private int ReadLine(ReadOnlySpan<byte> bytes)
    {
        int end = bytes.IndexOf((byte)'\n');
        ReadOnlySpan<byte> line = end < 0 ? bytes : bytes[..end];
        if (_partLine.WrittenCount + line.Length > MaxLineBytes)
        {
            throw new ProtocolException($"too many bytes in a line; the limit is {MaxLineBytes}");
        }

        if (end < 0 || _partLine.WrittenCount > 0)
        {
            _partLine.Write(line);
            line = _partLine.WrittenSpan;
        }

        if (end < 0)
        {
            return bytes.Length;
        }

        _state = _state == State.Length ? BeginWord(line) : line is [(byte)'*', ..] ? BeginArray(line) : ReadInline(line);
        _partLine.ResetWrittenCount();
        return end + 1;
    }

    private State BeginArray(ReadOnlySpan<byte> line) =>
        (_wordsLeft = Number(line, '*', MaxWords, "arguments")) > 0 ? State.Length : State.Start;

    private State BeginWord(ReadOnlySpan<byte> line)
    {
        _bytesLeft = Number(line, '$', MaxWordBytes, "bytes in an argument");
        return Request.SizeBytes + _bytesLeft <= MaxRequestBytes
            ? State.Body
            : throw new ProtocolException($"too many bytes in a request; the limit is {MaxRequestBytes}");
    }

    private int ReadBody(ReadOnlySpan<byte> bytes)
    {
        int taken = Math.Min(_bytesLeft, bytes.Length);
        Request.Append(bytes[..taken]);
        if ((_bytesLeft -= taken) == 0)
        {
            Request.EndWord();
            _wordsLeft--;
            _state = State.Return;
        }

        return taken;
    }

    private int Expect(ReadOnlySpan<byte> bytes, char expected, State next)
    {
        _state = bytes[0] == expected ? next : throw new ProtocolException("an argument does not end where its length says");
        return 1;
    }

    private State ReadInline(ReadOnlySpan<byte> line)
    {
        // Redis gives quotes a meaning, so taking them as they are would store something else than was meant.
        if (line.ContainsAny("\"'"u8))
        {
            throw new ProtocolException("an inline command cannot have quotes; send an array of bulk strings");
        }

        foreach (Range word in line.SplitAny(" \t\r"u8))
        {
            if (!line[word].IsEmpty)
            {
                Request.Append(line[word]);
                Request.EndWord();
            }
        }

        return Request.Count > 0 ? State.Complete : State.Start;
    }
}
