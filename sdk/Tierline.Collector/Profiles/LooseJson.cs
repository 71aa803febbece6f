using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace Tierline.Collector.Profiles;

/// <summary>JSON as people edit it. It forgives what the analyzers' reader forgives.</summary>
/// <remarks>
/// System.Text.Json parses it, but has no option for a comment between a key and its colon, for <c>+1</c>, <c>01</c>, <c>5.</c>
/// or <c>NaN</c>, for blanks outside ASCII, or for a tab or half a surrogate pair in a text. Those are rewritten first.
/// </remarks>
internal static partial class LooseJson
{
    /// <summary>Parses an object.</summary>
    public static JsonDocument Parse(string text)
    {
        byte[] json = Encoding.UTF8.GetBytes(Tighten(text));
        ReadOnlySpan<byte> content = json.AsSpan().TrimStart(" \r\n"u8);
        if (content is not [(byte)'{', ..])
        {
            throw new ProfileException(
                content.IsEmpty ? "it is empty" : "it must be a JSON object with 'formatVersion' and 'sites'");
        }

        try
        {
            return JsonDocument.Parse(json, new() { AllowTrailingCommas = true, MaxDepth = ProfileFile.MaxDepth });
        }
        catch (JsonException)
        {
            throw new ProfileException(Diagnose(json));
        }
    }

    /// <summary>A key without the separators of other naming styles, to be compared without regard to case.</summary>
    public static string Key(JsonProperty property) => Plain(property.Name);

    public static string Plain(string word) => word.Trim().Replace("_", "").Replace("-", "");

    /// <summary>Null unless it is whole and not negative. <c>1e9</c>, <c>5.0</c> and <c>"5"</c> are.</summary>
    public static long? WholeNumber(JsonElement value) =>
        decimal.TryParse(Digits(value), NumberStyles.Float, CultureInfo.InvariantCulture, out decimal number)
        && number is >= 0 and <= long.MaxValue && number == decimal.Truncate(number) ? (long)number : null;

    /// <summary>Null unless it is from 0 to 10^15, which leaves room for any arithmetic on it.</summary>
    public static double? Number(JsonElement value) =>
        double.TryParse(Digits(value), NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
        && number is >= 0 and <= 1e15 ? Math.Abs(number) : null;

    /// <summary>Null unless the year comes first, as the order of day and month would be a guess. UTC by default.</summary>
    public static DateTimeOffset? Time(string? text) => text is [_, _, _, _, '-', ..]
        && DateTimeOffset.TryParse(text, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out DateTimeOffset time)
            ? time
            : null;

    private static string? Digits(JsonElement value) =>
        value.ValueKind is JsonValueKind.Number or JsonValueKind.String ? value.ToString() : null;

    /// <summary>Rewrites what System.Text.Json would refuse, and keeps every line where it is.</summary>
    private static string Tighten(string text)
    {
        var strict = new StringBuilder(text.Length);
        int copied = 0;
        foreach (ValueMatch match in Token().EnumerateMatches(text))
        {
            ReadOnlySpan<char> token = text.AsSpan(match.Index, match.Length);
            string? replacement = token[0] switch
            {
                '"' => token.ContainsAnyInRange('\0', '\u001F') || token.Contains('\\') ? TightenText(token.ToString()) : null,
                '/' => " " + new string('\n', token.Count('\n')),
                _ when char.IsWhiteSpace(token[0]) || token[0] is '\uFEFF' or '\u001A' => " ",
                _ => IsOddNumber(token) ? $"\"{token}\"" : null,
            };
            if (replacement is not null)
            {
                strict.Append(text, copied, match.Index - copied).Append(replacement);
                copied = match.Index + match.Length;
            }
        }

        return copied == 0 ? text : strict.Append(text, copied, text.Length - copied).ToString();
    }

    private static bool IsOddNumber(ReadOnlySpan<char> word) =>
        !StrictNumber().IsMatch(word) && double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out _);

    private static string TightenText(string text) => Escape().Replace(text, match =>
        match.Groups["half"].Success ? "?" : match.Length == 1 ? $"\\u{(int)match.Value[0]:x4}" : match.Value);

    // A reader that expects more to come finds no fault in a file that is merely cut off.
    private static string Diagnose(byte[] json)
    {
        var options = new JsonReaderOptions { AllowTrailingCommas = true, MaxDepth = ProfileFile.MaxDepth + 1 };
        var reader = new Utf8JsonReader(json.AsSpan().TrimEnd(" \r\n"u8), isFinalBlock: false, new JsonReaderState(options));
        try
        {
            while (reader.Read())
            {
                if (reader.CurrentDepth == ProfileFile.MaxDepth
                    && reader.TokenType is JsonTokenType.StartObject or JsonTokenType.StartArray)
                {
                    return $"it nests more than {ProfileFile.MaxDepth} levels deep";
                }
            }

            return "it is cut off before its end; copy or record it again";
        }
        catch (JsonException e)
        {
            return $"line {e.LineNumber + 1} is not valid JSON";
        }
    }

    // A text, a comment, a word that may be a number, or blanks that JSON does not know. None of them backtracks.
    [GeneratedRegex("""
        "(?>[^"\\\r\n]+|\\.)*"? | //[^\r\n]* | /\*(?s:.*?)(?:\*/|\z) | [-+.0-9a-zA-Z]+ | [\s\uFEFF\u001A-[ \r\n]]+
        """, RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Token();

    [GeneratedRegex(@"^-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?\z")]
    private static partial Regex StrictNumber();

    [GeneratedRegex(@"\\u(?i:d[89ab]..)\\u(?i:d[c-f]..)|(?<half>\\u(?i:d[89a-f][0-9a-f]{2}))|\\.|[\x00-\x1F]")]
    private static partial Regex Escape();
}
