using Columns.Display;
using Spectre.Console;

namespace Columns.Tests;

public sealed class DisplayTests
{
    [Fact]
    public void Markup_and_control_characters_in_a_name_stay_text()
    {
        Frame frame = new("querying", TimeSpan.Zero, [new("[red]a\e[2J[/", IsQueried: true, 100, 50, 50)]);
        var lines = new StringWriter();

        new PlainLines(lines).Show(frame);

        Assert.Contains(@"[red]a\u001b[2J[/ 50%", lines.ToString());
        Assert.Contains(@"[red]a\u001b[2J[/ ", Draw(frame));
        Assert.DoesNotContain("\e[2J", Draw(frame), StringComparison.Ordinal);
    }

    [Fact]
    public void A_table_taller_than_the_terminal_keeps_its_queried_columns_in_view()
    {
        ColumnPlacement[] columns = [.. Enumerable.Range(0, 500).Select(n => new ColumnPlacement($"c{n}", n == 499, 1, 1, 0))];

        string screen = Draw(new Frame("querying", TimeSpan.Zero, columns));

        Assert.Matches("c499 .* 1 B +queried", screen);
        Assert.Matches("482 more .* 482 B", screen);
        Assert.Matches("total .* 500 B", screen);
    }

    private static string Draw(Frame frame)
    {
        var screen = new StringWriter();
        IAnsiConsole terminal = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(screen),
            Ansi = AnsiSupport.Yes,
            Interactive = InteractionSupport.Yes,
            ColorSystem = ColorSystemSupport.NoColors,
        });
        (terminal.Profile.Width, terminal.Profile.Height) = (80, 24);
        return LiveBars.Show(terminal, show =>
        {
            show(frame);
            return screen.ToString();
        });
    }
}
