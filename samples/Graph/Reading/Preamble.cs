using System.Text.RegularExpressions;
using Graph.Reporting;

namespace Graph.Reading;

/// <summary>What comes before a file's data: comments, blank lines, a title and column names.</summary>
internal static partial class Preamble
{
    private const int MaxTitles = 3;

    /// <summary>Stops on the first line of data, on a Matrix Market banner, or at the end.</summary>
    public static void Skip(TextLines lines, Action<string> note)
    {
        int titles = 0;
        while (lines.MoveNext() && !MatrixMarketReader.IsBanner(lines.Current))
        {
            if (new Fields(lines.Current).IsEmpty)
            {
                continue;
            }

            if (!IsTitle(lines.Current) || ++titles > MaxTitles)
            {
                return;
            }

            if (MisplacedSource().IsMatch(lines.Current))
            {
                throw lines.Expected("the source and the target in the first two columns, in that order");
            }

            note($"{lines.Name}, line {lines.Number}: skipped {Format.Quote(lines.Current)} as a heading.");
        }
    }

    // A line with an id where an edge has one is more likely a damaged edge, which must not be dropped.
    private static bool IsTitle(ReadOnlySpan<char> line)
    {
        var fields = new Fields(line);
        return fields.Next() is not [(>= '0' and <= '9') or '-' or '+', ..] && !(fields.TryNext(out _) && fields.SkipWeights());
    }

    // A nameless index column, or a column of sources that is not the first.
    [GeneratedRegex("""^("")?[,;|]|^"?\w+"?([,;|\t] *"?(source|src|from)| (source|src))\b""", RegexOptions.IgnoreCase)]
    private static partial Regex MisplacedSource();
}
