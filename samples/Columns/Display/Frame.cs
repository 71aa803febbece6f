namespace Columns.Display;

/// <summary>One moment of the run.</summary>
/// <param name="Activity">What the sample is doing.</param>
/// <param name="Elapsed">The time since loading began.</param>
/// <param name="Columns">Where the kernel says each column is.</param>
internal sealed record Frame(string Activity, TimeSpan Elapsed, IReadOnlyList<ColumnPlacement> Columns)
{
    public ColumnPlacement Total => ColumnPlacement.Sum("total", Columns);

    public ColumnPlacement Queried => ColumnPlacement.Sum("queried", Columns.Where(column => column.IsQueried));

    public ColumnPlacement Idle => ColumnPlacement.Sum("idle", Columns.Where(column => !column.IsQueried));

    /// <summary>At most so many rows. Of a wider table, the idle columns that do not fit share the last.</summary>
    public IReadOnlyList<ColumnPlacement> Rows(int limit)
    {
        if (Columns.Count <= limit)
        {
            return Columns;
        }

        ColumnPlacement[] ordered = [.. Columns.OrderBy(column => !column.IsQueried)];
        return [.. ordered[..(limit - 1)], ColumnPlacement.Sum($"{Columns.Count - limit + 1:N0} more", ordered[(limit - 1)..])];
    }
}
