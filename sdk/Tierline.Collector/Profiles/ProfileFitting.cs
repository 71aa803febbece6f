using System.Globalization;
using System.Text;

namespace Tierline.Collector.Profiles;

/// <summary>The analyzers ignore a whole profile for one site that breaks their rules, so none is written that does.</summary>
internal static class ProfileFitting
{
    public static Profile Fit(Profile profile, int maxSites)
    {
        Profile fitted = profile with
        {
            Sites = [.. profile.Sites.Take(maxSites).Select(Fit)],
            SmallTypes = profile.SmallTypes?.Select(type => type with { Name = Fit(type.Name) }).ToList(),
        };
        int dropped = profile.Sites.Count - maxSites;
        return dropped <= 0 ? fitted : fitted with
        {
            HeatMap = [.. profile.HeatMap.Where(band => band.Site < maxSites)],
            Notes =
            [
                .. profile.Notes,
                string.Create(CultureInfo.InvariantCulture, $"The file has no room for the last {dropped:N0} of the sites."),
            ],
        };
    }

    private static Site Fit(Site site)
    {
        long bytes = Math.Max(0, site.Bytes);
        return site with
        {
            Name = Fit(site.Name),
            ElementType = site.ElementType is { } type ? Fit(type) : null,
            Bytes = bytes,
            ColdBytes = Math.Clamp(site.ColdBytes, 0, bytes),
            WriteHeavyBytes = Math.Clamp(site.WriteHeavyBytes, 0, bytes),
            Count = Math.Max(0, site.Count),
            Line = site.Line >= 0 ? site.Line : null,
        };
    }

    // To a reader U+FFFD means a file in the wrong encoding, and half of a surrogate pair would be written as that.
    private static string Fit(string name)
    {
        string cut = name.Length > ProfileFile.MaxNameLength ? name[..(ProfileFile.MaxNameLength - 1)] + "…" : name;
        return Ascii.IsValid(cut) ? cut : Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(cut)).Replace('\uFFFD', '?');
    }
}
