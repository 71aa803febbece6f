using System.Net;
using Tierline.Collector.Profiles;

namespace Tierline.Tool.Report;

internal static class ReportPage
{
    public static string Render(Profile profile) => "<!doctype html><meta charset=utf-8><title>Tierline</title><ol>"
        + string.Concat(profile.Sites.Select(site =>
            $"<li>{WebUtility.HtmlEncode(site.Name)}: {ByteSize.Format(NextStep.Saving(site))}. {NextStep.For(site, profile)}"))
        + "</ol>\n";
}
