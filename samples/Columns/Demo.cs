using Columns.Display;
using Columns.Querying;

namespace Columns;

/// <summary>
/// Queries some columns until the others have left DRAM, then switches to others. It never says which:
/// Tierline sees by itself which of them are in use.
/// </summary>
/// <param name="watcher">Where the columns are.</param>
/// <param name="patience">How long to wait for memory to settle, each time.</param>
internal sealed class Demo(Watcher watcher, TimeSpan patience)
{
    public const double SettledIdleShare = 0.03;
    private const double SettledQueriedShare = 0.99;

    /// <summary>Rewrites every value of some columns, again and again.</summary>
    public void Update(IReadOnlyList<TieredColumn> columns, TimeSpan time)
    {
        watcher.Follow("updating", columns);
        for (TimeSpan end = watcher.Elapsed + time; watcher.Elapsed < end;)
        {
            foreach (TieredColumn column in columns.Concat(columns))
            {
                column.Negate(watcher.LookIfDue);
            }
        }
    }

    public Outcome Run(IReadOnlyList<TieredColumn> firstColumns, IReadOnlyList<TieredColumn> thenColumns)
    {
        var first = new Query(firstColumns, watcher.LookIfDue);
        watcher.Follow(first);
        TimeSpan deadline = watcher.Elapsed + patience;
        first.Run();
        Frame loaded = watcher.Look();
        TimeSpan before = first.Measure();

        RunUntil(first, IsSettled, deadline);
        TimeSpan after = first.Measure();
        Frame settled = watcher.Look();

        var then = new Query(thenColumns, watcher.LookIfDue);
        return thenColumns.Count == 0
            ? new Outcome([first], loaded, before, settled, after, Switch: null)
            : new Outcome([first, then], loaded, before, settled, after, SwitchTo(then));
    }

    private static bool IsInDram(Frame frame) => frame.Queried.FastShare >= SettledQueriedShare;

    private static bool IsSettled(Frame frame) => IsInDram(frame) && frame.Idle.FastShare <= SettledIdleShare;

    private SwitchOutcome SwitchTo(Query query)
    {
        watcher.Follow(query);
        TimeSpan start = watcher.Elapsed;
        query.Run();
        TimeSpan firstAnswer = watcher.Elapsed - start;

        watcher.Look();
        TimeSpan? backInDram = RunUntil(query, IsInDram, start + patience) ? watcher.Latest.Elapsed - start : null;
        RunUntil(query, IsSettled, start + patience);
        return new SwitchOutcome(firstAnswer, backInDram, query.Measure(), watcher.Look());
    }

    private bool RunUntil(Query query, Func<Frame, bool> condition, TimeSpan deadline)
    {
        while (!condition(watcher.Latest) && watcher.Elapsed < deadline)
        {
            query.Run();
        }

        return condition(watcher.Latest);
    }
}
