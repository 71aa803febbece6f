using PuppeteerSharp;
using Tierline.Collector.Profiles;
using Tierline.Tool.Report;
using Tierline.Tool.Tests.Profiles;

namespace Tierline.Tool.Tests.Report;

[Trait("Suite", "Slow")]
public sealed class BrowserTests(Chromium chromium) : IClassFixture<Chromium>
{
    private const string Process = "</title><script>window.ran = 1</script>", Method = "</text><img src=a.png>";
    private const string Type = "List<\"><img src=b.png onerror=\"window.ran = 1\">>";
    private const string Note = "<!-- <style>*{display:none}</style> &lt;";

    private static readonly Profile Sample = ProfileFile.Read(Scratch.Sample);

    [SkippableFact]
    public async Task Names_like_markup_stay_text()
    {
        Profile profile = Sample with
        {
            Process = Sample.Process with { Name = Process, Runtime = Type },
            Notes = [Note],
            Sites = [Sample.Sites[0] with { Name = Method, ElementType = Type, File = "a\u202Eb" }, .. Sample.Sites.Skip(1)],
        };

        await using IPage page = await chromium.OpenAsync(ReportPage.Render(profile));

        Assert.Equal($"{Process} · Tierline", await page.GetTitleAsync());
        Assert.Equal([Process], await Texts(page, "h1"));
        Assert.Equal([Method], await Texts(page, "#site-1 .site b"));
        Assert.Equal([$"{Type}[] · a\\u202eb:12"], await Texts(page, "#site-1 .site small"));
        Assert.Contains(Method, await Texts(page, ".labels text"));
        Assert.Contains(Note, await Texts(page, "#notes li"));
        Assert.Empty(await Texts(page, "script, img, body style"));
        Assert.Equal(["request report.html"], chromium.Events);
    }

    [SkippableFact]
    public async Task The_policy_would_stop_markup_that_got_through()
    {
        string html = ReportPage.Render(Sample)
            .Replace("<main>", "<main><script>window.ran = 1</script><style>h1{order:7}</style>");

        await using IPage page = await chromium.OpenAsync(html);

        Assert.True(await page.EvaluateExpressionAsync<bool>("window.ran === undefined"));
        Assert.Equal("0", await Style(page, "h1", "order"));
        Assert.Equal("flex", await Style(page, "header", "display"));
    }

    [SkippableFact]
    public async Task The_page_shows_the_profiles_figures_and_heat()
    {
        await using IPage page = await chromium.OpenAsync(ReportPage.Render(Sample));

        Assert.Equal(["704 MiB"], await Texts(page, "#saving"));
        Assert.Equal(["704 MiB with no change of code"], await Texts(page, ".efforts li"));
        Assert.Equal(["480 MiB", "128 MiB", "64 MiB", "32 MiB", "–", "–"], await Texts(page, "td.saving"));
        Assert.Equal(["The runtime dropped 3 events"], await Texts(page, ".lost b"));
        Assert.Equal(["··· 64 GiB of addresses left out ···"], await Texts(page, ".break text"));
        Assert.Equal(
            ["Gen 0 at 4.3 s, paused 0.5 ms", "Background gen 2 at 21.5 s, paused 3.25 ms"], await Texts(page, ".lane title"));
        Assert.Equal(4, (await Texts(page, "#histogram rect")).Length);
        Assert.Equal(["1", "0", "1", "3.75 ms", "3.25 ms", "<1%"], await Texts(page, ".figures dd"));

        // What lies under the pointer, at each observation's time, level with a site's label.
        const string HeatBeside = """
            rank => [0.01, 1 / 3, 2 / 3, 0.99].map(time => {
              const plot = document.querySelector('.map .plot').getBoundingClientRect();
              const label = document.querySelector(`.labels a[href="#site-${rank}"]`).getBoundingClientRect();
              const under = document.elementsFromPoint(plot.left + time * plot.width, label.top + label.height / 2);
              return under.find(element => element.tagName == 'path')?.classList[0][1] ?? '.';
            }).join('')
            """;
        Assert.Equal("9500", await page.EvaluateFunctionAsync<string>(HeatBeside, 1));
        Assert.Equal(".940", await page.EvaluateFunctionAsync<string>(HeatBeside, 2));
        Assert.Equal(".9..", await page.EvaluateFunctionAsync<string>(HeatBeside, 6));
    }

    [SkippableTheory]
    [InlineData(1280, "light", "rgb(245, 246, 249)")]
    [InlineData(360, "dark", "rgb(11, 14, 20)")]
    public async Task Long_names_fit_any_screen_in_either_scheme(int width, string scheme, string background)
    {
        string name = new('W', 300);
        Profile profile = Sample with
        {
            Process = Sample.Process with { Name = name },
            Notes = [name],
            Sites = [.. Sample.Sites.Select(site => site with { Name = name, ElementType = name })],
        };

        await using IPage page = await chromium.OpenAsync(ReportPage.Render(profile), width, scheme);

        Assert.Equal(background, await Style(page, "body", "backgroundColor"));
        Assert.Equal(0, await page.EvaluateExpressionAsync<int>(
            "document.documentElement.scrollWidth - document.documentElement.clientWidth"));
        Assert.True(await page.EvaluateExpressionAsync<bool>("""
            [...document.querySelectorAll('.labels text')].map(text => text.getBoundingClientRect()).filter(box => box.width)
              .sort((a, b) => a.top - b.top).every((box, at, all) => box.left >= 0 && (!at || all[at - 1].bottom - box.top < 4))
            """));
    }

    private static Task<string[]> Texts(IPage page, string selector) => page.EvaluateFunctionAsync<string[]>(
        "selector => [...document.querySelectorAll(selector)].map(element => element.textContent)", selector);

    private static Task<string> Style(IPage page, string selector, string property) => page.EvaluateFunctionAsync<string>(
        "(selector, property) => getComputedStyle(document.querySelector(selector))[property]", selector, property);
}
