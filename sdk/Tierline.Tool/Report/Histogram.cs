using Tierline.Collector.Profiles;

namespace Tierline.Tool.Report;

/// <summary>The bytes at each level of heat, in the heat map's colours.</summary>
internal static class Histogram
{
    public static Html Render(Profile profile)
    {
        IReadOnlyList<long> levels = profile.HeatHistogram;
        if (!levels.Any(bytes => bytes > 0))
        {
            return Html.None;
        }

        (double top, Html labels, Html lines) = Axes.Bytes(levels.Max());
        double width = 100.0 / levels.Count;
        IEnumerable<Html> bars = levels.Index().Where(level => level.Item > 0).Select(level =>
        {
            double height = Math.Max(1, Figures.Percent(level.Item, top));
            long heat = (long)Math.Ceiling(9.0 * level.Index / Math.Max(1, levels.Count - 1));
            return Html.Of($"""
                <rect class="h{heat}" x="{(level.Index + 0.1) * width}%" y="{100 - height}%" width="{0.8 * width}%"
                height="{height}%" rx="2"><title>Level {level.Index}: {Figures.Size(level.Item)}</title></rect>
                """);
        });
        return Html.Of($"""
            <section id="histogram" class="card">
            <div class="title"><h2>Memory by heat</h2><p>At the last observation</p></div>
            <div class="chart">{labels}
            <svg class="plot" role="img" aria-label="Bytes at each level of heat">{lines}{bars}</svg>
            <svg class="time" aria-hidden="true"><text y="18">Coldest</text>
            <text x="100%" y="18" text-anchor="end">Hottest</text></svg>
            </div>
            </section>
            """);
    }
}
