using System.Buffers;
using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;

namespace Tierline.Simulation.Traces.Text;

/// <summary>Pieces of a line, as people and spreadsheets leave them.</summary>
internal static partial class Cell
{
    private const int QuotedLength = 40;

    private static readonly SearchValues<byte> EmptyRow = SearchValues.Create(",;|\t \""u8);

    /// <summary>Removes white space and what is invisible, byte-order marks included: joined files have them anywhere.</summary>
    public static ReadOnlySpan<byte> Trim(ReadOnlySpan<byte> text)
    {
        if (text is [> 0x20 and < 0x80, .., > 0x20 and < 0x80])
        {
            return text;
        }

        while (!text.IsEmpty && IsBlank(Rune.DecodeFromUtf8(text, out Rune first, out int bytes), first, text[0]))
        {
            text = text[bytes..];
        }

        while (!text.IsEmpty && IsBlank(Rune.DecodeLastFromUtf8(text, out Rune last, out int bytes), last, text[^1]))
        {
            text = text[..^bytes];
        }

        return text;
    }

    public static bool IsComment(ReadOnlySpan<byte> trimmed) =>
        trimmed.StartsWith("//"u8) || (trimmed.StartsWith("#"u8) && !SpreadsheetError().IsMatch(Decode(trimmed)));

    /// <summary>Whether a line has more than a comment, white space or the separators of an empty row.</summary>
    public static bool HasContent(ReadOnlySpan<byte> line)
    {
        line = Trim(line);
        return !IsComment(line) && line.ContainsAnyExcept(EmptyRow);
    }

    public static string Decode(ReadOnlySpan<byte> text) =>
        (Utf8.IsValid(text) ? Encoding.UTF8 : Encoding.Latin1).GetString(text);

    public static string Quote(ReadOnlySpan<byte> text) => Quote(Decode(text));

    public static string Quote(string text) => text.Length <= QuotedLength ? $"'{text}'" : $"'{text[..QuotedLength]}...'";

    // 0x1A ends a DOS file, and a lone 0xA0 is the no-break space of the legacy code pages.
    private static bool IsBlank(OperationStatus status, Rune rune, byte raw) =>
        status == OperationStatus.Done
            ? Rune.IsWhiteSpace(rune) || rune.Value is 0xFEFF or 0x200B or 0x200E or 0x200F or 0x1A
            : raw == 0xA0;

    [GeneratedRegex(@"^#(N/A|(DIV/0|VALUE|REF|NUM|NULL)!|NAME\?)")]
    private static partial Regex SpreadsheetError();
}
