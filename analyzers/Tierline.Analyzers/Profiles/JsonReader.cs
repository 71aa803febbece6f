using System.Globalization;
using System.Text;

namespace Tierline.Analyzers.Profiles;

/// <summary>Why a profile cannot be read, and the offset of the character at which that became clear.</summary>
internal sealed class ProfileException(string message, int position) : Exception(message)
{
    public int Position { get; } = position;
}

/// <summary>
/// Reads JSON, with comments and trailing commas. An analyzer cannot rely on any JSON library being loaded by its host.
/// Every method throws <see cref="ProfileException"/> at the first thing that it does not expect.
/// </summary>
internal sealed class JsonReader(string text)
{
    public const int MaxDepth = 64;

    private int _position, _depth;

    /// <summary>The next character that is not white space or a comment; zero at the end.</summary>
    public char Next => Position < text.Length ? text[_position] : '\0';

    public int Position
    {
        get
        {
            while (_position < text.Length && SkipBlank())
            {
            }

            return _position;
        }
    }

    /// <summary>Calls back with each key. The callback reads the value.</summary>
    public void ReadObject(Action<string> readValue) => ReadList('{', '}', () =>
    {
        string key = ReadString();
        Expect(':', "':'");
        readValue(key);
    });

    public void ReadArray(Action readItem) => ReadList('[', ']', readItem);

    public string ReadString()
    {
        Expect('"', "text in double quotes");
        var value = new StringBuilder();
        for (char character = Take(); character != '"'; character = Take())
        {
            value.Append(character == '\\' ? ReadEscape()
                : character is '\n' or '\r' ? throw new ProfileException("a text lacks its closing quote", _position - 1)
                : character);
        }

        return value.ToString();
    }

    /// <summary>Reads a number, <c>true</c>, <c>false</c> or <c>null</c> as it is written.</summary>
    public string ReadWord()
    {
        int start = Position;
        while (_position < text.Length && (char.IsLetterOrDigit(text[_position]) || text[_position] is '+' or '-' or '.'))
        {
            _position++;
        }

        string word = text.Substring(start, _position - start);
        if (word is "true" or "false" or "null" || double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out _))
        {
            return word;
        }

        _position = _position == text.Length ? _position : start;
        throw Unexpected("a value");
    }

    public void Skip()
    {
        switch (Next)
        {
            case '{':
                ReadObject(_ => Skip());
                break;
            case '[':
                ReadArray(Skip);
                break;
            default:
                _ = Next == '"' ? ReadString() : ReadWord();
                break;
        }
    }

    public void ReadEnd()
    {
        if (Position < text.Length)
        {
            throw Unexpected("the end of the file");
        }
    }

    private void ReadList(char open, char close, Action readItem)
    {
        Expect(open, $"'{open}'");
        if (++_depth > MaxDepth)
        {
            throw new ProfileException($"it nests more than {MaxDepth} levels deep", _position - 1);
        }

        while (Next != close)
        {
            readItem();
            if (Next != close)
            {
                Expect(',', close == '}' ? "',' or '}'" : "',' or ']'");
            }
        }

        (_position, _depth) = (_position + 1, _depth - 1);
    }

    private char ReadEscape()
    {
        char kind = Take();
        string digits = kind == 'u' ? new string([Take(), Take(), Take(), Take()]) : "";
        return "\"\\/bfnrt".IndexOf(kind) is >= 0 and var index ? "\"\\/\b\f\n\r\t"[index]
            : ushort.TryParse(digits, NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out ushort code) ? (char)code
            : throw new ProfileException("a backslash in a text starts no escape; write \\\\ for one", _position - 1);
    }

    private bool SkipBlank()
    {
        char character = text[_position], second = _position + 1 < text.Length ? text[_position + 1] : '\0';
        if (character == '/' && second is '/' or '*')
        {
            int end = second == '/'
                ? text.IndexOfAny(['\n', '\r'], _position)
                : text.IndexOf("*/", _position + 2, StringComparison.Ordinal);
            _position = end < 0 ? text.Length : end + (second == '/' ? 1 : 2);
            return true;
        }

        bool isBlank = char.IsWhiteSpace(character) || character is '\uFEFF' or '\u001A';
        _position += isBlank ? 1 : 0;
        return isBlank;
    }

    private char Take() => _position < text.Length ? text[_position++] : throw Unexpected("");

    private void Expect(char character, string description) =>
        _position = Next == character ? _position + 1 : throw Unexpected(description);

    private ProfileException Unexpected(string expected) => new(
        _position == text.Length ? "it is cut off before its end"
            : $"it is not JSON: {expected} should come here, not {SymbolDisplay.FormatLiteral(text[_position], quote: true)}",
        _position);
}
