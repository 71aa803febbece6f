using Tierline.Collector.Profiles;
using static System.FormattableString;

namespace Tierline.Tool.Report;

/// <summary>The collections of the recording, and the heap that they left.</summary>
internal static class GcPanel
{
    private static readonly string[] Heaps = ["Gen 0", "Gen 1", "Gen 2", "Large objects", "Pinned"];

    public static Html Render(Profile profile)
    {
        if (profile.Gc is not { } gc)
        {
            return Html.None;
        }

        List<(string Name, string Value)> figures =
        [
            .. gc.Counts.Select((count, generation) => ($"Gen {generation} collections", Invariant($"{count:N0}"))),
            ("Paused in all", Figures.Time(gc.PauseMilliseconds / 1000)),
            ("Longest pause", Figures.Time(gc.LongestPauseMilliseconds / 1000)),
        ];
        if (profile.DurationSeconds > 0)
        {
            figures.Add(("Share of the time", Figures.Share(gc.PauseMilliseconds / 1000, profile.DurationSeconds)));
        }

        long largest = gc.GenerationBytes.DefaultIfEmpty().Max();
        IEnumerable<Html> heaps = largest == 0 ? [] : Heaps.Zip(gc.GenerationBytes, (name, bytes) =>
            Html.Of($"<dt>{name}</dt><dd>{Bar.Render([("heap", bytes)], largest)}</dd><dd>{Figures.Size(bytes)}</dd>"));
        return Html.Of($"""
            <section id="gc" class="card">
            <div class="title"><h2>Garbage collection</h2>
            <p>{(largest == 0 ? "" : "Sizes are after the last collection")}</p></div>
            <div class="halves">
            <dl class="figures">{figures.Select(figure =>
                Html.Of($"<div><dt>{figure.Name}</dt><dd>{figure.Value}</dd></div>"))}</dl>
            <dl class="heaps">{heaps}</dl>
            </div>
            </section>
            """);
    }
}
