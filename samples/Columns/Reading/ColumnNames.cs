namespace Columns.Reading;

/// <summary>Column names match in any letter case, so that a flag need not follow the file's spelling.</summary>
internal static class ColumnNames
{
    private const int MaxListed = 20;

    /// <summary>Names every column, and no two alike.</summary>
    public static string[] MakeUnique(IEnumerable<string> names)
    {
        var taken = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        return [.. names.Select((name, index) =>
        {
            string stem = name.Length > 0 ? name : $"column{index + 1}";
            string unique = stem;
            for (int suffix = 2; !taken.Add(unique); suffix++)
            {
                unique = $"{stem}_{suffix}";
            }

            return unique;
        })];
    }

    /// <summary>The positions of the columns that a flag names, each value being a name or a list of them.</summary>
    public static int[] Find(string[] names, IEnumerable<string> values, string flag)
    {
        return [.. values.SelectMany(value => IndexOf(value) >= 0 ? [value] : value.Split(',')).Select(Require).Distinct()];

        int IndexOf(string name) => Array.FindIndex(names, n => n.Equals(name.Trim(), StringComparison.OrdinalIgnoreCase));

        int Require(string name) => IndexOf(name) is >= 0 and int index ? index : throw new InputException(
            $"{flag} names {InputException.Quote(name)}, but the columns are {List(names)}.");
    }

    private static string List(string[] names) =>
        string.Join(", ", names.Take(MaxListed).Select(name => InputException.Quote(name)))
        + (names.Length > MaxListed ? $" and {names.Length - MaxListed:N0} more" : "");
}
