namespace Tierline.Tool.Report;

/// <summary>Round ticks. They are placed in per cent, so that a chart fits any width and its text keeps its size.</summary>
internal static class Axes
{
    private static readonly double[] TimeSteps =
        [0.001, 0.01, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 43_200, 86_400];

    public static Html Time(double endSeconds, int maxTicks)
    {
        double step = TimeSteps.FirstOrDefault(step => endSeconds / step <= maxTicks, endSeconds / maxTicks);
        (double unit, string symbol) = step < 60 ? (1, "s") : step < 3600 ? (60, "min") : (3600, "h");
        IEnumerable<Html> ticks = Enumerable.Range(0, (int)((endSeconds / step) + 1.001)).Select(tick =>
        {
            double x = Figures.Percent(tick * step, endSeconds);
            string anchor = tick == 0 ? "start" : x > 96 ? "end" : "middle";
            return Html.Of($"""
                <g><line x1="{x}%" x2="{x}%" y2="4"/>
                <text x="{x}%" y="18" text-anchor="{anchor}">{tick * step / unit:0.###} {symbol}</text></g>
                """);
        });
        return Html.Of($"""<svg class="time" aria-hidden="true">{ticks}</svg>""");
    }

    /// <summary>A top for a chart of sizes that is at least <paramref name="most"/>, with its labels and its lines.</summary>
    public static (double Top, Html Labels, Html Lines) Bytes(long most)
    {
        double step = Math.Pow(2, Math.Ceiling(Math.Log2(Math.Max(1, most / 5.0))));
        int steps = Math.Max(1, (int)Math.Ceiling(most / step));
        (double Y, long Bytes)[] ticks =
            [.. Enumerable.Range(0, steps + 1).Select(tick => (100 - Figures.Percent(tick, steps), (long)(tick * step)))];
        IEnumerable<Html> labels = ticks.Select(tick =>
            Html.Of($"""<text x="100%" y="{tick.Y}%" dy="4">{(tick.Bytes == 0 ? "0" : Figures.Size(tick.Bytes))}</text>"""));
        return (
            steps * step,
            Html.Of($"""<svg class="sizes" aria-hidden="true">{labels}</svg>"""),
            Html.Of($"""{ticks.Select(tick => Html.Of($"""<line class="grid" x2="100%" y1="{tick.Y}%" y2="{tick.Y}%"/>"""))}"""));
    }
}
