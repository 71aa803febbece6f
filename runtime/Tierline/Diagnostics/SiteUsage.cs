namespace Tierline.Diagnostics;

/// <summary>One site's bytes on one tier, as telemetry reports them.</summary>
internal readonly record struct SiteUsage(string Site, string Tier, long Bytes)
{
    /// <summary>Each site is a time series for each tier, which someone pays to store.</summary>
    public const int MaxSites = 20;

    /// <summary>OpenTelemetry's value for whatever is not listed.</summary>
    public const string Rest = "_OTHER";

    /// <summary>The largest sites, then the sum of the rest. Sites that share a name are one.</summary>
    public static IEnumerable<SiteUsage> Of(IEnumerable<BufferSnapshot> buffers) => buffers
        .GroupBy(buffer => buffer.Site.Name)
        .OrderByDescending(site => site.Sum(buffer => buffer.SizeBytes))
        .SelectMany((site, rank) => site.SelectMany(buffer => buffer.BytesByTier).Select(
            tier => KeyValuePair.Create((Site: rank < MaxSites ? site.Key : Rest, Tier: tier.Key), tier.Value)))
        .GroupBy(part => part.Key, part => part.Value)
        .Select(parts => new SiteUsage(parts.Key.Site, parts.Key.Tier, parts.Sum()));
}
