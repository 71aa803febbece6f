namespace Columns;

/// <summary>A file, flag or setting that cannot be used. The message is one sentence, ready for the user.</summary>
internal sealed class InputException(string message) : Exception(message)
{
    private const int MaxQuotedLength = 60;

    /// <summary>A name or value from the user's file, short enough for a message.</summary>
    public static string Quote(ReadOnlySpan<char> text) =>
        text.Length <= MaxQuotedLength ? $"'{text}'" : $"'{text[..MaxQuotedLength]}...'";
}
