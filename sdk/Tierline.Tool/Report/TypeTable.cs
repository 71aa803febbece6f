using Tierline.Collector.Profiles;

namespace Tierline.Tool.Report;

/// <summary>The types that fill the cold pages of generation 2, and those that keep its mixed pages hot.</summary>
internal static class TypeTable
{
    public const string OnMixedPages =
        "A mixed page stays in DRAM for a few objects in use; allocate those together, or keep them in an array of structs.";

    // Each is a sample of a few hundred pages, so a smaller share is mostly chance.
    private const int LeastOneIn = 100;
    private const long MixedWorthAdvice = 4 << 20;

    /// <summary>The largest by cold bytes, and then the largest by mixed bytes.</summary>
    public static SmallType[] Largest(Profile profile, int most)
    {
        IReadOnlyList<SmallType> all = profile.SmallTypes ?? [];
        IEnumerable<SmallType> By(Func<SmallType, long> bytes)
        {
            long least = all.Select(bytes).Total() / LeastOneIn;
            return all.Where(type => bytes(type) > least).OrderByDescending(bytes).Take(most);
        }

        return [.. By(type => type.ColdBytes).Union(By(type => type.MixedBytes))];
    }

    public static bool HasMuchMixed(SmallType[] types) => types.Select(type => type.MixedBytes).Total() >= MixedWorthAdvice;

    public static Html Render(Profile profile) => Largest(profile, most: 20) is not [_, ..] types ? Html.None : Html.Of($"""
        <section id="types" class="card">
        <div class="title"><h2>Small objects by type</h2><p>generation 2, from a sample of its pages</p></div>
        <table><thead><tr><th>Type</th><th class="saving">Cold</th><th class="saving">Keeps hot</th></tr></thead>
        <tbody>{types.Select(Row)}</tbody></table>
        {(HasMuchMixed(types) ? Html.Of($"""<p class="lead">{OnMixedPages}</p>""") : Html.None)}
        </section>
        """);

    private static Html Row(SmallType type) => Html.Of($"""
        <tr><td class="site"><b>{type.Name}</b></td>
        <td class="saving" data-label="cold">{Size(type.ColdBytes)}</td>
        <td class="saving" data-label="keeps hot">{Size(type.MixedBytes)}</td></tr>

        """);

    private static string Size(long bytes) => bytes == 0 ? "–" : Figures.Size(bytes);
}
