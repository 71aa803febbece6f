using System.Text.RegularExpressions;
using Graph.Graphs;
using Tierline;

namespace Graph.Reading;

/// <summary>Reads a square Matrix Market file in coordinate form: an entry is an edge from its row to its column.</summary>
internal static partial class MatrixMarketReader
{
    /// <summary>Some collections write the banner with a single percent sign.</summary>
    public static bool IsBanner(ReadOnlySpan<char> line) =>
        line is ['%', ..] && line.TrimStart("% ").StartsWith("MatrixMarket", StringComparison.OrdinalIgnoreCase);

    /// <summary>Reads from the present line, the banner, on.</summary>
    public static EdgeList Read(TieredHeap heap, TextLines lines, bool isUndirected)
    {
        Match banner = Banner().Match(lines.Current.ToString());
        if (!banner.Success)
        {
            throw lines.Expected("a sparse matrix's banner, such as '%%MatrixMarket matrix coordinate pattern general'");
        }

        (int size, long entries) = ReadSize(lines);
        return new EdgeList(heap, entries, isUndirected || !banner.Groups["general"].Success, edges =>
        {
            while (lines.MoveToData())
            {
                edges.Append(edges.Length < entries
                    ? ReadEntry(lines, size)
                    : throw lines.Error($"there are more entries than the {entries:N0} that the size line gives."));
            }

            return edges.Length == entries
                ? new VertexIds(firstId: 1, size)
                : throw lines.Error($"it ends after {edges.Length:N0} of its {entries:N0} entries; was it cut short?");
        });
    }

    private static (int Size, long Entries) ReadSize(TextLines lines)
    {
        var fields = new Fields(lines.MoveToData() ? lines.Current : throw lines.Error("it ends before its size line."));
        if (!fields.TryNext(out long rows) || !fields.TryNext(out long columns) || !fields.TryNext(out long entries)
            || !fields.IsEmpty)
        {
            throw lines.Expected("the numbers of rows, columns and entries");
        }

        return rows != columns || rows == 0
            ? throw lines.Error($"the matrix is {rows} by {columns}, but a graph's is square and not empty.")
            : rows > Limits.Vertices || entries > Limits.Edges
            ? throw lines.Error($"it is past the limits of {Limits.Vertices:N0} vertices and {Limits.Edges:N0} edges.")
            : ((int)rows, entries);
    }

    private static Edge ReadEntry(TextLines lines, int size)
    {
        var fields = new Fields(lines.Current);
        return fields.TryNext(out long row) && fields.TryNext(out long column) && fields.SkipWeights()
            && Math.Min(row, column) >= 1 && Math.Max(row, column) <= size
            ? new Edge((int)row - 1, (int)column - 1)
            : throw lines.Expected($"a row and a column from 1 to {size}, then at most a value");
    }

    [GeneratedRegex(
        @"^[% ]+MatrixMarket\s+matrix\s+coordinate\s+(pattern|integer|real|double|complex)\s+" +
        @"((?<general>general)|symmetric|skew-symmetric|hermitian)$",
        RegexOptions.IgnoreCase)]
    private static partial Regex Banner();
}
