using System.Text;
using System.Text.RegularExpressions;

namespace Columns.Reading.Csv;

/// <summary>A file as text: the one place where bytes are decoded.</summary>
internal sealed partial class CsvText
{
    /// <summary>Stands for bytes that the encoding does not allow. No real text has it, unlike U+FFFD.</summary>
    public const char Undecodable = '\uFFFF';

    // UTF-32's mark begins with UTF-16's, so it goes first.
    private static readonly Encoding[] Marked = [Encoding.UTF32, Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode];

    private readonly Stream _file;
    private readonly Encoding _encoding;

    public CsvText(Stream file, Encoding? encoding)
    {
        if (file.Length > Limits.CsvBytes)
        {
            throw new InputException($"it is larger than {Limits.CsvBytes >> 30} GiB, the limit for CSV.");
        }

        byte[] start = new byte[4];
        file.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        encoding = Array.Find(Marked, e => start.AsSpan().StartsWith(e.Preamble)) ?? encoding ?? Encoding.UTF8;
        _encoding = (Encoding)encoding.Clone();
        _encoding.DecoderFallback = new DecoderReplacementFallback($"{Undecodable}");
        _file = file;
        Head = ReadHead();
    }

    /// <summary>The first whole lines, from which the layout is detected.</summary>
    public string Head { get; }

    public StreamReader Open()
    {
        _file.Position = 0;
        return new StreamReader(_file, _encoding, detectEncodingFromByteOrderMarks: false, 1 << 16, leaveOpen: true);
    }

    private string ReadHead()
    {
        using StreamReader reader = Open();
        char[] buffer = new char[2 * Limits.LineLength];
        string head = new(buffer, 0, reader.ReadBlock(buffer));

        // Fixed-width exports leave a NUL here and there; only binary data is full of control characters.
        if (head.Count(c => c < ' ' && c is not ('\t' or '\r' or '\n' or '\e')) > 2 + (head.Length / 25))
        {
            throw new InputException(
                "it is binary, not CSV or Parquet; unpack or export it first, or pass --encoding utf-16 if it is such text.");
        }

        if (JsonOrMarkup().IsMatch(head))
        {
            throw new InputException("it looks like JSON, XML or HTML, not CSV or Parquet.");
        }

        // A cut line that is itself past the limit stays, to be refused as such.
        int end = head.AsSpan().LastIndexOfAny('\r', '\n') + 1;
        return reader.EndOfStream || head.Length - end > Limits.LineLength ? head : head[..end];
    }

    [GeneratedRegex("""\A\s*(\{\s*"|\[\s*[{\[]|<[?!]|<html)""", RegexOptions.IgnoreCase)]
    private static partial Regex JsonOrMarkup();
}
