using Spectre.Console;

namespace Columns.Display;

/// <summary>A bar of DRAM per column, redrawn in place on a terminal.</summary>
internal static class LiveBars
{
    public static T Show<T>(IAnsiConsole terminal, Func<Action<Frame>, T> run) =>
        terminal.Live(Text.Empty).Start(live => run(frame => live.UpdateTarget(Render(frame, terminal.Profile))));

    // Names go in as Text, never as Markup, so brackets in them mean nothing.
    private static Rows Render(Frame frame, Profile terminal)
    {
        int nameWidth = Math.Min(terminal.Width / 3, frame.Columns.Max(column => Format.Name(column.Name).GetCellWidth()));
        int barWidth = Math.Clamp(terminal.Width - Math.Max(nameWidth, 10) - 25, 4, 50);
        var grid = new Grid().AddColumns(2).AddColumn(new GridColumn().RightAligned()).AddColumn();
        foreach (ColumnPlacement column in frame.Rows(Math.Max(2, terminal.Height - 5)).Append(frame.Total))
        {
            int filled = (int)Math.Round(column.FastShare * barWidth);
            (char full, char empty) = terminal.Capabilities.Unicode ? ('█', '·') : ('#', '.');
            var style = new Style(column.IsQueried ? Color.Green : Color.Default);
            grid.AddRow(
                new Text(Shorten(Format.Name(column.Name), Math.Max(nameWidth, 10)), style),
                new Text(new string(full, filled).PadRight(barWidth, empty), style),
                new Text($"{Format.Bytes(column.FastBytes),8}", style),
                new Text(column.IsQueried ? "queried" : "", style));
        }

        string title = $"DRAM per column at {frame.Elapsed.TotalSeconds:0} s: {frame.Activity}";
        return new Rows(new Text(Shorten(title, terminal.Width - 1), new Style(decoration: Decoration.Bold)), grid);
    }

    private static string Shorten(string text, int width)
    {
        while (text.GetCellWidth() > width && text.Length > 3)
        {
            text = $"{text[..^4]}...";
        }

        return text;
    }
}
