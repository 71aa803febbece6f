using System.Diagnostics;
using Columns.Display;
using Columns.Querying;
using Tierline;

namespace Columns;

/// <summary>Asks where the columns are and shows it, but only now and then: the kernel has to look at every page.</summary>
internal sealed class Watcher(TieredTable table, Action<Frame> show, CancellationToken cancellation)
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(400);

    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private IReadOnlyList<TieredColumn> _queried = [];
    private string _activity = "loading";

    public Frame Latest { get; private set; } = new("", TimeSpan.Zero, []);

    public TimeSpan Elapsed => _clock.Elapsed;

    public void Follow(Query query) => Follow("querying", query.Columns);

    public void Follow(string activity, IReadOnlyList<TieredColumn> columns)
    {
        _queried = columns;
        _activity = $"{activity} {Format.Names([.. _queried.Select(column => column.Name)])}";
        Look();
    }

    public void LookIfDue()
    {
        cancellation.ThrowIfCancellationRequested();
        if (Elapsed - Latest.Elapsed >= Interval)
        {
            Look();
        }
    }

    public Frame Look()
    {
        ColumnPlacement[] columns = [.. table.Columns.Select(column =>
        {
            BufferSnapshot buffer = column.Buffer.GetSnapshot();
            bool isQueried = _queried.Contains(column);
            return new ColumnPlacement(column.Name, isQueried, buffer.SizeBytes, buffer.FastBytes, buffer.SlowBytes);
        })];
        Latest = new Frame(_activity, Elapsed, columns);
        show(Latest);
        return Latest;
    }
}
