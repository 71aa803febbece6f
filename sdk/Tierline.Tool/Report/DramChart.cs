using Tierline.Collector.Profiles;

namespace Tierline.Tool.Report;

/// <summary>The sites' DRAM, in use and cold, under the whole process's.</summary>
internal static class DramChart
{
    private const int Size = 1000;

    public static Html Render(Profile profile)
    {
        if (profile.Observations is not [_, .., { Seconds: > 0 and var end }] all)
        {
            return Html.None;
        }

        (double top, Html labels, Html lines) =
            Axes.Bytes(all.Max(at => Math.Max(at.ResidentBytes, Math.Max(at.FastBytes, at.SlowBytes))));
        bool hasSlow = all.Any(at => at.SlowBytes > 0);
        return Html.Of($"""
            <section id="dram" class="card">
            <div class="title"><h2>DRAM over time</h2>
            <ul class="legend"><li><i class="cold"></i>Cold</li><li><i class="hot"></i>In use</li>
            {(hasSlow ? Html.Of($"""<li><i class="slow line"></i>On a slow tier</li>""") : Html.None)}
            <li><i class="whole line"></i>Whole process</li></ul></div>
            <div class="chart">{labels}
            <svg class="plot" role="img" aria-label="Cold and used DRAM over time">{lines}
            <svg viewBox="0 0 {Size} {Size}" preserveAspectRatio="none">
            <polygon class="whole" points="{Points(all, at => at.ResidentBytes)}{Points(all.Reverse(), at => at.FastBytes)}"/>
            <polygon class="cold" points="{Points(all, at => at.FastBytes)}{Points(all.Reverse(), InUse)}"/>
            <polygon class="hot" points="{Points(all, InUse)}{Points(all.Reverse(), _ => 0)}"/>
            <polyline class="whole" points="{Points(all, at => at.ResidentBytes)}"/>
            {(hasSlow ? Html.Of($"""<polyline class="slow" points="{Points(all, at => at.SlowBytes)}"/>""") : Html.None)}
            </svg></svg>
            {Axes.Time(end, maxTicks: 6)}</div>
            </section>
            """);

        IEnumerable<Html> Points(IEnumerable<Observation> observations, Func<Observation, long> bytes) =>
            observations.Select(at => Html.Of($"{at.Seconds / end * Size:0.#},{Size - (bytes(at) / top * Size):0.#} "));
    }

    private static long InUse(Observation at) => Math.Max(0, at.FastBytes - at.ColdBytes);
}
