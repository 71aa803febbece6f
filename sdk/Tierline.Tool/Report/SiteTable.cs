using System.Text.RegularExpressions;
using Tierline.Collector.Profiles;

namespace Tierline.Tool.Report;

/// <summary>The sites by the saving on offer. Each next step is spelt out at the first site that has it.</summary>
internal static partial class SiteTable
{
    /// <summary>A hundred thousand rows would stall a browser, and nobody reads them.</summary>
    public const int MaxListed = 1000;

    private const int MaxUnfolded = 20;

    public static Html Render(RankedSite[] sites)
    {
        long largest = sites.Select(site => site.Site.Bytes).DefaultIfEmpty().Max();
        var firsts = sites.DistinctBy(site => site.Step).ToDictionary(site => site.Step, site => site.Rank);
        RankedSite[] folded = [.. sites.Take(MaxUnfolded..MaxListed)], rest = [.. sites.Skip(MaxListed)];
        Html more = folded.Length == 0 ? Html.None
            : Html.Of($"<details><summary>{Sum(folded, "more site")}</summary>{Table(folded, largest, firsts)}</details>");
        Html unlisted = rest.Length == 0 ? Html.None
            : Html.Of($"""<p id="unlisted">Only in the profile: {Sum(rest, "further site")}.</p>""");
        return Html.Of($"""
            <section id="sites" class="card">
            <div class="title"><h2>Sites</h2><p>{Figures.Count(sites.Length, "site")}, by the saving on offer</p></div>
            {(sites is [] ? Html.Of($"<p>No large allocation was seen.</p>") : Table(sites.Take(MaxUnfolded), largest, firsts))}
            {more}{unlisted}
            </section>
            """);
    }

    private static string Sum(RankedSite[] sites, string noun) =>
        $"{Figures.Count(sites.Length, noun)}, with {Figures.Size(sites.Select(site => site.Saving).Total())} on offer";

    private static Html Table(IEnumerable<RankedSite> sites, long largest, Dictionary<NextStep, int> firsts) => Html.Of($"""
        <table><thead><tr><th class="rank">#</th><th>Site</th><th class="alive">Alive</th><th class="saving">On offer</th>
        <th class="step">Next step</th></tr></thead>
        <tbody>{sites.Select(site => Row(site, largest, firsts[site.Step]))}</tbody></table>
        """);

    private static Html Row(RankedSite ranked, long largest, int firstWithStep)
    {
        Site site = ranked.Site;
        long saving = ranked.Saving, fast = NextStep.InDram(site), slow = Math.Min(site.SlowBytes, site.Bytes - fast);
        string share = site.Bytes == 0 ? "" : $"{Figures.Share(site.ColdBytes, site.Bytes)} cold";
        Html bar = Bar.Render(
            [("cold", saving), ("hot", fast - saving), ("slow", slow), ("rest", site.Bytes - fast - slow)], largest);
        IEnumerable<Html> step = firstWithStep < ranked.Rank
            ? [Html.Of($"""<a href="#site-{firstWithStep}">As for site {firstWithStep}</a>""")]
            : Code().Split(ranked.Step.Sentence)
                .Select((part, index) => index % 2 == 0 ? Html.Of($"{part}") : Html.Of($"<code>{part}</code>"));
        return Html.Of($"""
            <tr id="site-{ranked.Rank}" class="{(ranked.Step.Effort == Effort.None ? "settled" : "open")}">
            <td class="rank">{ranked.Rank}</td>
            <td class="site"><b>{Breakable(site.Name)}</b>
            <small>{string.Join(" · ", Details(site).OfType<string>())}</small></td>
            <td class="alive"><span>{Figures.Size(site.Bytes)}<small>{share}</small></span>
            {bar}</td>
            <td class="saving">{(saving == 0 ? "–" : Figures.Size(saving))}</td><td class="step">{step}</td></tr>

            """);
    }

    private static IEnumerable<Html> Breakable(string name) =>
        AfterDot().Split(name).Select((part, index) => index == 0 ? Html.Of($"{part}") : Html.Of($"<wbr>{part}"));

    private static string?[] Details(Site site) =>
    [
        site.Kind switch
        {
            SiteKind.PinnedArray => "pinned",
            SiteKind.Region => "allocation not seen",
            SiteKind.Type => "by type",
            SiteKind.Buffer => "tiered buffer",
            SiteKind.Native => "native",
            _ => null,
        },
        site.ElementType is null ? null : site.Kind == SiteKind.Buffer ? site.ElementType : site.ElementType + "[]",
        site.Count > 1 ? FormattableString.Invariant($"{site.Count:N0} of them") : null,
        site.File is not null ? site.File + (site.Line is { } at ? $":{at}" : "") : site.Line is { } line ? $"line {line}" : null,
        site.HoldsReferences ? "holds references" : null,
        site.WriteHeavyBytes > 0 ? $"{Figures.Size(site.WriteHeavyBytes)} rewritten constantly" : null,
        site.SlowBytes > 0 ? $"{Figures.Size(site.SlowBytes)} on a slow tier" : null,
        site.AllocatedBytes > site.Bytes ? $"{Figures.Size(site.AllocatedBytes)} allocated in all" : null,
    ];

    [GeneratedRegex(@"(tierline (?:run|doctor|profile -- COMMAND)|tierline\.profile\.json|Tiered\.Allocate|TL0001)")]
    private static partial Regex Code();

    [GeneratedRegex(@"(?<=[^.]\.)")]
    private static partial Regex AfterDot();
}
