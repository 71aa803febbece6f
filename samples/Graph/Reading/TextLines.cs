using System.IO.Compression;
using Graph.Reporting;

namespace Graph.Reading;

/// <summary>A file as numbered lines: the one place where bytes are unpacked and decoded.</summary>
internal sealed class TextLines : IDisposable
{
    private const int MaxDeflateRatio = 1032;

    private readonly StreamReader _reader;
    private readonly char[] _buffer = new char[2 * Limits.LineLength];
    private int _start, _length, _next, _end;
    private bool _afterReturn;

    public TextLines(string name, Stream file)
    {
        Name = name;
        bool isGzip = file.ReadByte() == 0x1F && file.ReadByte() == 0x8B;
        file.Position = 0;
        MaxLength = file.Length * (isGzip ? MaxDeflateRatio : 1);
        _reader = new StreamReader(isGzip ? new GZipStream(file, CompressionMode.Decompress) : file, bufferSize: 1 << 16);
    }

    public string Name { get; }

    /// <summary>The most characters that the file can hold.</summary>
    public long MaxLength { get; }

    public long Number { get; private set; }

    public bool IsAtEnd { get; private set; }

    /// <summary>The present line, trimmed. Joined files have byte-order marks inside, and old ones end in Ctrl+Z.</summary>
    public ReadOnlySpan<char> Current => _buffer.AsSpan(_start, _length).Trim("\uFEFF\u001A").Trim();

    public static TextLines Open(string path)
    {
        try
        {
            FileStream file = Directory.Exists(path) ? throw new IOException("it is a directory.") : File.OpenRead(path);
            if (!file.CanSeek)
            {
                file.Dispose();
                throw new IOException("it is a pipe; save it as a file, which may be gzipped.");
            }

            return new TextLines(path, file);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            bool isMissing = e is FileNotFoundException or DirectoryNotFoundException;
            throw new InputException($"{path}: {(isMissing ? "there is no such file." : e.Message)}");
        }
    }

    public bool MoveNext()
    {
        Number++;
        if (_afterReturn && (_next < _end || Refill()) && _buffer[_next] == '\n')
        {
            _next++;
        }

        int length;
        do
        {
            length = _buffer.AsSpan(_next.._end).IndexOfAny('\r', '\n');
        }
        while (length < 0 && _end - _next <= Limits.LineLength && Refill());

        (_start, _length) = (_next, length < 0 ? _end - _next : length);
        _afterReturn = length >= 0 && _buffer[_start + length] == '\r';
        _next = Math.Min(_end, _start + _length + 1);
        IsAtEnd = length < 0 && _length == 0;
        return _buffer.AsSpan(_start, _length).Contains('\0')
            ? throw Error("it is binary, or UTF-16 without a byte-order mark; unpack it, or save it as UTF-8.")
            : _length > Limits.LineLength ? throw Error($"it is longer than {Limits.LineLength:N0} characters, the limit.")
            : !IsAtEnd;
    }

    /// <summary>Moves to the next line that is neither blank nor a comment.</summary>
    public bool MoveToData()
    {
        while (MoveNext() && new Fields(Current).IsEmpty)
        {
        }

        return !IsAtEnd;
    }

    public InputException Error(string problem) => new(IsAtEnd ? $"{Name}: {problem}" : $"{Name}, line {Number}: {problem}");

    public InputException Expected(string what) => Error($"expected {what}, but found {Format.Quote(Current)}.");

    public void Dispose() => _reader.Dispose();

    private bool Refill()
    {
        _buffer.AsSpan(_next.._end).CopyTo(_buffer);
        (_next, _end) = (0, _end - _next);
        try
        {
            int read = _reader.Read(_buffer.AsSpan(_end));
            _end += read;
            return read > 0;
        }
        catch (InvalidDataException)
        {
            throw new InputException($"{Name}: the gzip data is damaged or cut short; fetch or pack it again.");
        }
    }
}
