using System.Xml.Linq;
using static Tierline.Benchmarks.Svg;

namespace Tierline.Benchmarks.Services;

/// <summary>Draws each service's mean DRAM, plainly and under <c>tierline run</c>.</summary>
internal static class ServiceChart
{
    private const int Width = 860, Left = 230, Right = 190, Top = 62, RowHeight = 26, BarHeight = 16;
    private const string PlainColour = "#d0d7de", TieredColour = "#d55e00";

    public static void Draw(List<Trial> trials, Stream output)
    {
        int height = Top + (trials.Count * RowHeight) + 10;
        double perByte = (Width - Left - Right) / trials.Max(trial => trial.MeanBytes.Max());
        XElement picture = Element("svg", ("viewBox", $"0 0 {Width} {height}"), ("font-family", "sans-serif"), ("font-size", 12));
        picture.Add(
            Element("rect", ("width", Width), ("height", height), ("fill", "white"), ("rx", 6)),
            Text(14, 24, "Mean DRAM of services that use a tenth of their data, measured on the disk tier", ("font-size", 15)),
            Bar(Left, 34, BarHeight, PlainColour), Text(Left + 22, 46, "plainly"),
            Bar(Left + 90, 34, BarHeight, TieredColour), Text(Left + 112, 46, "under tierline run"),
            trials.SelectMany((trial, index) => Row(trial, Top + (index * RowHeight), perByte)));
        picture.Save(output);
    }

    private static XElement[] Row(Trial trial, double top, double perByte)
    {
        (double plain, double tiered) = (trial.MeanBytes[Trial.Plain], trial.MeanBytes[Trial.UnderRun]);
        return
        [
            Text(Left - 10, top + 12, trial.Load.Title.Replace("`", ""), ("text-anchor", "end")),
            Bar(Left, top, plain * perByte, PlainColour),
            Bar(Left, top, tiered * perByte, TieredColour),
            Text(
                Left + (Math.Max(plain, tiered) * perByte) + 8, top + 12,
                $"{plain / MiB:0} to {tiered / MiB:0} MiB, {100 * trial.Saved:0}% saved"),
        ];
    }

    private static XElement Bar(double x, double y, double width, string colour) =>
        Element("rect", ("x", x), ("y", y), ("width", width), ("height", BarHeight), ("fill", colour));
}
