using Tierline.Collector.Profiles;

namespace Tierline.Tool.Report;

/// <summary>The saving on offer, what it is a share of, and what it takes to have it.</summary>
internal static class Headline
{
    private static readonly (Effort Effort, string Label)[] Efforts =
    [
        (Effort.Command, "with no change of code"),
        (Effort.CodeChange, "with a change of code"),
        (Effort.AnotherProfile, "after another profile"),
        (Effort.AnotherTier, "with another tier"),
        (Effort.None, "small, or tiered already"),
    ];

    public static Html Render(Profile profile, RankedSite[] sites)
    {
        long saving = sites.Select(site => site.Saving).Total(), fast = profile.Sites.Select(NextStep.InDram).Total();
        long slow = profile.Sites.Select(site => site.SlowBytes).Total();
        long rest = profile.Observations is [.., var last] ? Math.Max(0, last.ResidentBytes - fast) : 0;
        string[] size = Figures.Size(saving).Split(' ');
        return Html.Of($"""
            <section id="headline" class="card">
            <div>
            <h2>Saving on offer</h2>
            <p id="saving">{size[0]} <span>{size[1]}</span></p>
            <p class="lead">{Explain(profile, saving, fast, rest)}</p>
            </div>
            <div>
            {Shares([("cold", "Cold, in DRAM", saving), ("hot", "In use", fast - saving), ("rest", "Rest of the process", rest),
                ("slow", "On a slow tier", slow)])}
            <ul class="efforts">{Efforts.Select(effort => Offer(sites, effort.Effort, effort.Label))}</ul>
            </div>
            </section>
            """);
    }

    private static string Explain(Profile profile, long saving, long fast, long rest)
    {
        string idle = profile.ColdAfterSeconds > 0 ? $"idle for {Figures.Time(profile.ColdAfterSeconds)} or more" : "cold";
        return fast == 0 ? "No large allocation was in DRAM at the last observation."
            : saving == 0 ? $"None of the {Figures.Size(fast)} that its sites hold in DRAM was {idle}."
            : rest > 0 ? $"{Figures.Share(saving, fast + rest)} of the process's {Figures.Size(fast + rest)} of DRAM was {idle}."
            : $"{Figures.Share(saving, fast)} of the {Figures.Size(fast)} that its sites hold in DRAM was {idle}.";
    }

    private static Html Shares((string Class, string Label, long Bytes)[] all)
    {
        (string Class, string Label, long Bytes)[] parts = Array.FindAll(all, part => part.Bytes > 0);
        return Html.Of($"""
            {Bar.Render([.. parts.Select(part => (part.Class, part.Bytes))], parts.Sum(part => (double)part.Bytes))}
            <ul class="legend">{parts.Select(part =>
                Html.Of($"""<li><i class="{part.Class}"></i>{part.Label} <b>{Figures.Size(part.Bytes)}</b></li>"""))}</ul>
            """);
    }

    private static Html Offer(RankedSite[] sites, Effort effort, string label) =>
        sites.Where(site => site.Step.Effort == effort).Select(site => site.Saving).Total() is > 0 and long bytes
            ? Html.Of($"<li><b>{Figures.Size(bytes)}</b> {label}</li>")
            : Html.None;
}
