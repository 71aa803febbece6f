namespace Tierline.Tool.Report;

/// <summary>Parts of a whole, side by side. It is SVG because the page's policy allows no style attribute.</summary>
internal static class Bar
{
    public static Html Render((string Class, long Bytes)[] parts, double whole)
    {
        List<Html> boxes = [];
        double left = 0;
        foreach ((string name, long bytes) in parts.Where(part => part.Bytes > 0))
        {
            double width = Figures.Percent(bytes, whole);
            boxes.Add(Html.Of($"""<rect class="{name}" x="{left}%" width="{width}%" height="100%"/>"""));
            left += width;
        }

        return Html.Of($"""<svg class="bar" aria-hidden="true">{boxes}</svg>""");
    }
}
