using System.Text.RegularExpressions;
using CsCheck;
using Tierline.Collector.Profiles;
using Tierline.Testing;
using Tierline.Tool.Report;
using Tierline.Tool.Tests.Profiles;

namespace Tierline.Tool.Tests.Report;

public sealed class ReportPageTests
{
    [Fact]
    public void Any_valid_profile_is_drawn_with_numbers_that_a_browser_takes() => Seeded.Check(Generated.Profiles, 300, profile =>
    {
        string page = ReportPage.Render(profile), body = page[page.IndexOf("<body>", StringComparison.Ordinal)..];

        Assert.DoesNotMatch("NaN|Infinity|∞|(width|height)=\"-|[>\" ]-[1-9]|\u202E|\0", body);
        Assert.Equal(profile.Sites.Count, Regex.Count(body, "<tr id="));
        Assert.Equal(Regex.Count(body, "<b>"), Regex.Count(body, "</b>"));
    });

    [Fact]
    public void Bands_keep_their_order_and_proportions_and_fill_the_map() =>
        Seeded.Check(Generated.Bands(sites: 1, observations: 1).Where(band => band.Bytes > 0).Array[1, 20], 300, bands =>
        {
            var axis = new AddressAxis(bands, height: 400);

            (double Top, double Bottom)[] places = [.. bands.OrderBy(band => band.Address).Select(axis.Place)];
            Assert.Equal(0, places[0].Top);
            Assert.Equal(400, places.Max(place => place.Bottom), tolerance: 1e-6);
            Assert.All(places.Zip(places.Skip(1)), pair => Assert.True(pair.First.Top <= pair.Second.Top + 1e-6));
            HeatBand largest = bands.MaxBy(band => band.Bytes);
            double scale = (axis.Place(largest).Bottom - axis.Place(largest).Top) / largest.Bytes;
            Assert.All(bands, band => Assert.Equal(band.Bytes * scale, axis.Place(band).Bottom - axis.Place(band).Top, 1e-6));
        });

    [Fact]
    public void A_wide_gap_becomes_a_break_and_a_narrow_one_nothing()
    {
        HeatBand[] bands = [new(0, 100, 0, "0"), new(110, 100, 0, "0"), new(1_000_210, 200, 0, "0")];

        var axis = new AddressAxis(bands, 400 + AddressAxis.BreakHeight);

        Assert.Equal([(0, 100), (100, 200), (218, 418)], bands.Select(axis.Place));
        Assert.Equal((200, 1_000_000), Assert.Single(axis.Breaks));
    }

    [Fact]
    public void A_hundred_thousand_sites_make_a_small_page_that_accounts_for_them_all()
    {
        const long MiB = 1 << 20;
        Site[] sites =
            [.. Enumerable.Range(1, 100_000).Select(n => new Site { Name = $"M{n}", Bytes = MiB + n, ColdBytes = MiB })];

        string page = ReportPage.Render(new Profile { Sites = sites });

        Assert.Contains("""<p id="saving">97.7 <span>GiB""", page);
        Assert.Matches("""id="site-1"[^b]*<b>M100000<""", page);
        Assert.Contains("980 more sites, with 980 MiB on offer", page);
        Assert.Contains("99,000 further sites, with 96.7 GiB on offer", page);
        Assert.InRange(page.Length, 1, 1 << 20);
    }

    [Fact]
    public void Of_many_thin_blocks_the_one_with_most_on_offer_is_labelled()
    {
        int[] all = [.. Enumerable.Range(0, 500)];
        string page = ReportPage.Render(new Profile
        {
            Sites = [.. all.Select(n => new Site { Name = $"M{n}", Bytes = 100, ColdBytes = n == 253 ? 100 : 0 })],
            Observations = [new Observation(1, 0, 0, 0, 0)],
            HeatMap = [.. all.Select(n => new HeatBand(100 * n, 100, n, "9"))],
        });

        Assert.Contains(">M253</text>", page);
        Assert.InRange(Regex.Count(page, @">M\d+</text>"), 10, 25);
    }

    [Theory]
    [InlineData("Another note.")]
    [InlineData("The runtime dropped 1,200 events, so beware.")]
    public void Lost_events_are_mentioned_once(string note) => Assert.Equal(
        1, Regex.Count(ReportPage.Render(new Profile { LostEvents = 1200, Notes = [note] }), "dropped 1,200 events"));

    [Fact]
    public void A_profile_with_no_timeline_has_no_empty_charts()
    {
        string page = ReportPage.Render(new Profile());

        Assert.Equal(["headline", "sites"], Regex.Matches(page, "<section id=\"(.*?)\"").Select(match => match.Groups[1].Value));
        Assert.Contains("No large allocation was seen.", page);
    }

    [Theory]
    [InlineData("Shop.Catalog.Load", "Shop.Catalog.Load")]
    [InlineData("Company.Shop.Catalog..ctor", "Shop.Catalog..ctor")]
    [InlineData("Shop.LoadThePriceHistoryAgain", "…hePriceHistoryAgain")]
    [InlineData("Large objects from before the start", "Large objects from …")]
    public void A_label_keeps_the_telling_part_of_a_name(string name, string label) =>
        Assert.Equal(label, Figures.Tail(name, 20));
}
