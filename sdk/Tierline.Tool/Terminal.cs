using System.Globalization;
using System.Text;

namespace Tierline.Tool;

/// <summary>Messages on standard error, which leave standard output to results.</summary>
internal static class Terminal
{
    public static void Error(string message) => Console.Error.WriteLine($"error: {Printable(message)}");

    public static void Note(string message) => Console.Error.WriteLine($"note: {Printable(message)}");

    /// <summary>For when a command is about to take over. Setting <c>Console.Error</c> up changes a terminal's modes.</summary>
    public static void NoteRaw(string message)
    {
        using Stream errors = Console.OpenStandardError();
        errors.Write(Encoding.UTF8.GetBytes($"note: {Printable(message)}\n"));
    }

    /// <summary>Spells out the characters with which a file's name or text could steer a terminal or break a line.</summary>
    public static string Printable(string text) => string.Concat(text.Select(character =>
        char.GetUnicodeCategory(character) is UnicodeCategory.Control or UnicodeCategory.Format
            or UnicodeCategory.LineSeparator or UnicodeCategory.ParagraphSeparator
            ? $"\\u{(int)character:x4}"
            : character.ToString()));
}
