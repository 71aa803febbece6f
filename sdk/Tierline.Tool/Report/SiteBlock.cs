using Tierline.Collector.Profiles;

namespace Tierline.Tool.Report;

/// <summary>The bands of one site that touch on the heat map, and so share an outline and a label.</summary>
internal sealed record SiteBlock(RankedSite Owner, long Address, long End, long Bytes, double Top, double Bottom)
{
    private const double LineHeight = 16, SmallestOutlined = 4;
    private const int NameLength = 27;

    private double Height => Bottom - Top;

    /// <summary>The blocks of bands that are in order of address, tallest first.</summary>
    public static List<SiteBlock> Of(HeatBand[] bands, AddressAxis axis, RankedSite[] sites)
    {
        Dictionary<int, RankedSite> owners = sites.ToDictionary(site => site.Index);
        List<SiteBlock> blocks = [];
        foreach (HeatBand band in bands.OrderBy(band => band.Site))
        {
            (double top, double bottom) = axis.Place(band);
            if (blocks is [.., var last] && last.Owner.Index == band.Site && top <= last.Bottom + 0.01)
            {
                // Where a site used an address again, the bytes are not counted twice.
                long end = Math.Max(last.End, band.Address + band.Bytes), added = end - Math.Max(last.End, band.Address);
                blocks[^1] = last with { End = end, Bytes = last.Bytes + added, Bottom = Math.Max(bottom, last.Bottom) };
            }
            else
            {
                blocks.Add(new SiteBlock(owners[band.Site], band.Address, band.Address + band.Bytes, band.Bytes, top, bottom));
            }
        }

        return [.. blocks.OrderByDescending(block => block.Height)];
    }

    /// <summary>Labels as many blocks as there is room for: the tallest first, then one thin block of each other site.</summary>
    public static IEnumerable<Html> Labels(List<SiteBlock> blocks, double height)
    {
        List<(double Top, double Bottom)> taken = [];
        IEnumerable<SiteBlock> thin = blocks.DistinctBy(block => block.Owner.Index)
            .Where(block => block.Height < SmallestOutlined)
            .OrderBy(block => block.Owner.Rank);
        foreach (SiteBlock block in blocks.Where(block => block.Height >= SmallestOutlined).Concat(thin))
        {
            double needed = block.Height >= 2.25 * LineHeight ? 2 * LineHeight : LineHeight;
            double centred = block.Top + ((block.Height - needed) / 2), slack = Math.Max(5, (block.Height - needed) / 2);
            foreach (double top in taken.SelectMany(other => new[] { other.Bottom, other.Top - needed })
                .Append(Math.Clamp(centred, 0, height - needed))
                .Where(top => Math.Abs(top - centred) <= slack + 1 && top >= 0 && top + needed <= height)
                .Where(top => taken.TrueForAll(other => top >= other.Bottom - 0.01 || top + needed <= other.Top + 0.01))
                .OrderBy(top => Math.Abs(top - centred))
                .Take(1))
            {
                taken.Add((top, top + needed));
                yield return block.Label(top, hasDetail: needed > LineHeight);
            }
        }
    }

    public Html Outline() => Html.Of($"""
        <rect class="block{(Height < SmallestOutlined ? " thin" : "")}" y="{Top}" width="100%" height="{Height}">
        <title>{Figures.Tail(Owner.Site.Name, 200)}: {Figures.Size(Bytes)} at 0x{Address:x}</title></rect>
        """);

    private Html Label(double top, bool hasDetail)
    {
        Html detail = !hasDetail ? Html.None
            : Html.Of($"""<text class="detail" x="100%" y="{top + 28}">{Figures.Size(Bytes)} at 0x{Address:x}</text>""");
        Html text = Html.Of($"""<text x="100%" y="{top + 12}">{Figures.Tail(Owner.Site.Name, NameLength)}</text>{detail}""");
        double inset = Math.Min(1.5, Height / 2);
        return Html.Of($"""
            <line x1="100%" x2="100%" y1="{Top + inset}" y2="{Bottom - inset}"/>
            {(Owner.Rank <= SiteTable.MaxListed ? Html.Of($"""<a href="#site-{Owner.Rank}">{text}</a>""") : text)}
            """);
    }
}
