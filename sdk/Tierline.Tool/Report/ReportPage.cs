using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using Tierline.Collector.Profiles;

namespace Tierline.Tool.Report;

/// <summary>A profile as one page. It has no script, and its policy lets it load nothing and use no style but its own.</summary>
internal static class ReportPage
{
    public static string Render(Profile profile)
    {
        string style = ReadStyle(), hash = Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(style)));
        var policy = Html.Trusted($"default-src 'none'; style-src 'sha256-{hash}'; base-uri 'none'; form-action 'none'");
        string name = profile.Process?.Name ?? "Memory profile";
        RankedSite[] sites = RankedSite.All(profile);
        return Html.Of($"""
            <!doctype html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta http-equiv="Content-Security-Policy" content="{policy}">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <title>{name} · Tierline</title>
            <style>{Html.Trusted(style)}</style>
            </head>
            <body>
            <header>
            <p class="brand"><svg viewBox="0 0 20 20" aria-hidden="true"><rect class="h9" y="1" width="9" height="5" rx="1.5"/>
            <rect class="h5" y="7.5" width="14.5" height="5" rx="1.5"/><rect class="h0" y="14" width="20" height="5" rx="1.5"/>
            </svg>Tierline</p>
            <h1>{name}</h1>
            <ul class="facts">{Facts(profile).OfType<string>().Select(fact => Html.Of($"<li>{fact}</li>"))}</ul>
            </header>
            <main>
            {Headline.Render(profile, sites)}
            {Notes(profile)}
            {PredictionPanel.Render(profile)}
            {HeatMap.Render(profile, sites)}
            <div class="pair">{DramChart.Render(profile)}{Histogram.Render(profile)}</div>
            {SiteTable.Render(sites)}
            {TypeTable.Render(profile)}
            {GcPanel.Render(profile)}
            </main>
            <footer>Figures are for what was alive at the last observation. A profile holds names, sizes and addresses, and never
            the contents of memory.</footer>
            </body>
            </html>

            """).ToString();
    }

    private static string?[] Facts(Profile profile) =>
    [
        profile.Process is { } process ? $"pid {process.Id}" : null,
        profile.Process?.Runtime,
        profile.Process is null ? null : profile.Process.IsServerGc ? "server GC" : "workstation GC",
        profile.StartedAt?.UtcDateTime.ToString("yyyy-MM-dd HH:mm 'UTC'", CultureInfo.InvariantCulture),
        profile.DurationSeconds > 0 ? $"recorded for {Figures.Time(profile.DurationSeconds)}" : null,
    ];

    private static Html Notes(Profile profile)
    {
        // A recording has a note of its own on lost events, which need not be said twice.
        string lost = $"The runtime dropped {Figures.Count(profile.LostEvents, "event")}";
        bool IsOnLoss(string note) => note.StartsWith(lost, StringComparison.Ordinal);
        IReadOnlyList<string> notes = profile.LostEvents == 0 || profile.Notes.Any(IsOnLoss)
            ? profile.Notes
            : [$"{lost}, so arrays may be missing or have no site.", .. profile.Notes];
        IEnumerable<Html> items = notes.Select(note => note.ReplaceLineEndings(" ")).Select(note => IsOnLoss(note)
            ? Html.Of($"""<li class="lost"><b>{lost}</b>{note[lost.Length..]}</li>""")
            : Html.Of($"<li>{note}</li>"));
        return notes.Count == 0 ? Html.None : Html.Of($"""<ul id="notes" aria-label="Notes">{items}</ul>""");
    }

    // A browser hashes the style after it has normalised the ends of its lines.
    private static string ReadStyle()
    {
        System.Reflection.Assembly tool = typeof(ReportPage).Assembly;
        return string.Concat(((string[])["theme.css", "page.css", "charts.css"]).Select(name =>
        {
            using var reader = new StreamReader(tool.GetManifestResourceStream(name)!);
            return reader.ReadToEnd().ReplaceLineEndings("\n");
        }));
    }
}
