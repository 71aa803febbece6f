using System.Text;

namespace Tierline.Simulation.Traces.Text;

/// <summary>The one place where bytes are decoded. Digits are the same in UTF-8 and the legacy code pages.</summary>
internal static class TextEncoding
{
    public static Stream AsUtf8(PeekedStream content)
    {
        Encoding? wide = content.Head switch
        {
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
            [0xFF, 0xFE, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] => Encoding.BigEndianUnicode,
            [> 0, 0, > 0, 0, ..] when IsText(content.Head, Encoding.Unicode) => Encoding.Unicode,
            [0, > 0, 0, > 0, ..] when IsText(content.Head, Encoding.BigEndianUnicode) => Encoding.BigEndianUnicode,
            _ => null,
        };
        if (wide is not null)
        {
            return Encoding.CreateTranscodingStream(content, wide, Encoding.UTF8);
        }

        return IsText(content.Head, Encoding.UTF8)
            ? content
            : throw new TraceException("it is not text; pass --binary if it holds big-endian 32-bit keys.");
    }

    // A stray control character is left for the reader, which can name its line.
    private static bool IsText(ReadOnlySpan<byte> head, Encoding encoding)
    {
        string text = encoding.GetString(head).TrimEnd('\0');
        return text.Count(c => c < ' ' && !char.IsWhiteSpace(c)) <= 1 + (text.Length / 32) && (text.Length > 0 || head.IsEmpty);
    }
}
