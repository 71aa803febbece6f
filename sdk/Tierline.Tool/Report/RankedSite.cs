using Tierline.Collector.Profiles;

namespace Tierline.Tool.Report;

/// <summary>A site with its place on the page.</summary>
/// <param name="Rank">From 1, by the saving on offer.</param>
/// <param name="Index">Its place in the profile, by which the heat map's bands name it.</param>
/// <param name="Site">What was seen of it.</param>
/// <param name="Step">What to do about it.</param>
internal sealed record RankedSite(int Rank, int Index, Site Site, NextStep Step)
{
    public long Saving => NextStep.Saving(Site);

    public static RankedSite[] All(Profile profile) =>
    [
        .. profile.Sites.Index()
            .OrderByDescending(entry => NextStep.Saving(entry.Item))
            .ThenByDescending(entry => entry.Item.Bytes)
            .Select((entry, place) => new RankedSite(place + 1, entry.Index, entry.Item, NextStep.Of(entry.Item, profile))),
    ];
}
