using Tierline.Collector.Profiles;

namespace Tierline.Tool.Report;

/// <summary>Address against time, coloured by how lately the memory was used, under a lane of collections.</summary>
internal static class HeatMap
{
    private const int Height = 400, Width = 1000;

    public static Html Render(Profile profile, RankedSite[] sites)
    {
        HeatBand[] bands = [.. profile.HeatMap.Where(band => band.Bytes > 0).OrderBy(band => band.Address)];
        if (bands.Length == 0 || profile.Observations.Count == 0)
        {
            return Html.None;
        }

        var axis = new AddressAxis(bands, Height);
        double end = Math.Max(profile.Observations[^1].Seconds, 0.001);
        List<SiteBlock> blocks = SiteBlock.Of(bands, axis, sites);
        GcMark[] marks = [.. (profile.Gc?.Marks ?? []).Where(mark => mark.Seconds <= end).OrderBy(mark => mark.Generation)];
        IEnumerable<Html> ramp = Enumerable.Range(1, 9).Select(heat => Html.Of($"""<i class="h{heat}"></i>"""));
        return Html.Of($"""
            <section id="heat-map" class="card">
            <div class="title"><h2>Heat by address and time</h2>
            <ul class="legend"><li><i class="h0"></i>Cold</li>
            <li>Idle<span class="ramp">{ramp}</span>Just used</li>
            <li><i class="void"></i>Not alive, or untouched</li></ul></div>
            <div class="map">
            {Lane(marks, end)}
            <svg class="plot" height="{Height}" role="img" aria-label="Heat of each site's addresses over time">
            <svg viewBox="0 0 {Width} {Height}" preserveAspectRatio="none" shape-rendering="crispEdges">
            {Cells(bands, axis, Columns(profile.Observations, end))}</svg>
            {blocks.Select(block => block.Outline())}{axis.Breaks.Select(Break)}
            </svg>
            <svg class="labels" height="{Height}">{SiteBlock.Labels(blocks, Height)}</svg>
            {Axes.Time(end, maxTicks: 10)}
            </div>
            </section>
            """);
    }

    // Observations need not be evenly spaced, so each reaches halfway to its neighbours.
    private static double[] Columns(IReadOnlyList<Observation> observations, double end) =>
    [
        0,
        .. observations.Zip(observations.Skip(1), (one, next) => Math.Round((one.Seconds + next.Seconds) / 2 / end * Width, 1)),
        Width,
    ];

    // A path for each heat, and a box in it for each run, keeps the largest map to ten elements.
    private static IEnumerable<Html> Cells(HeatBand[] bands, AddressAxis axis, double[] columns)
    {
        List<Html>[] boxes = [.. Enumerable.Range(0, 10).Select(_ => new List<Html>())];
        foreach (HeatBand band in bands)
        {
            (double top, double bottom) = axis.Place(band);
            for (int first = 0, end; first < band.Heat.Length; first = end)
            {
                char heat = band.Heat[first];
                end = Math.Min(EndOfRun(band.Heat, first), band.ColdPages is { } tenths ? EndOfRun(tenths, first) : int.MaxValue);

                // Cold pages among hot ones get their share of the band's height.
                double border = Math.Round(bottom - ((bottom - top) * ((band.ColdPages?[first] ?? '0') - '0') / 10), 2);
                if (heat != '.')
                {
                    boxes[heat - '0'].Add(Html.Of($"M{columns[first]} {top}H{columns[end]}V{border}H{columns[first]}z"));
                }

                if (heat != '.' && bottom - border > 0.01)
                {
                    boxes[0].Add(Html.Of($"M{columns[first]} {border}H{columns[end]}V{bottom}H{columns[first]}z"));
                }
            }
        }

        return boxes.Select((path, heat) => path.Count == 0 ? Html.None : Html.Of($"""<path class="h{heat}" d="{path}"/>"""));
    }

    private static int EndOfRun(string text, int first) =>
        text.AsSpan(first).IndexOfAnyExcept(text[first]) is > 0 and int length ? first + length : text.Length;

    private static Html Break((double Top, long Bytes) gap) => Html.Of($"""
        <g class="break"><rect y="{gap.Top}" width="100%" height="{AddressAxis.BreakHeight}"/>
        <text x="50%" y="{gap.Top + 12.5}">··· {Figures.Size(gap.Bytes)} of addresses left out ···</text></g>
        """);

    private static Html Lane(GcMark[] marks, double end) => marks.Length == 0 ? Html.None : Html.Of($"""
        <p class="lane-name">GC<span><i class="gen0"></i>gen 0, 1</span><span><i class="gen2"></i>gen 2</span></p>
        <svg class="lane" role="img" aria-label="Garbage collections">{marks.Select(mark => Mark(mark, end))}</svg>
        """);

    private static Html Mark(GcMark mark, double end)
    {
        double x = Figures.Percent(mark.Seconds, end);
        string title = $"{(mark.IsBackground ? "Background gen" : "Gen")} {mark.Generation} at {Figures.Time(mark.Seconds)}, "
            + $"paused {Figures.Time(mark.PauseMilliseconds / 1000)}";
        return Html.Of($"""
            <line class="gen{mark.Generation}" x1="{x}%" x2="{x}%" y1="{13 - (5 * mark.Generation)}" y2="18">
            <title>{title}</title></line>
            """);
    }
}
