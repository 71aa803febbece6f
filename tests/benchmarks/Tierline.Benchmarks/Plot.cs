using System.Xml.Linq;
using static Tierline.Benchmarks.Svg;

namespace Tierline.Benchmarks;

/// <summary>Draws DRAM saved against slowdown, in a panel for each workload.</summary>
internal static class Plot
{
    private const int Columns = 4, Width = 230, Height = 170, Left = 42, Top = 30, Right = 14, Bottom = 28, Heading = 62;

    private static readonly string[] Colours =
        ["#24292f", "#d55e00", "#882255", "#999999", "#0072b2", "#009e73", "#cc79a7", "#56b4e9", "#e69f00"];
    private static readonly double[] Ticks = [0, 0.01, 0.1, 1, 10];

    public static void Draw(List<Outcome> outcomes, Stream output)
    {
        IGrouping<string, Outcome>[] panels = [.. outcomes.GroupBy(outcome => outcome.Workload)];
        (int width, int height) = (Columns * Width, Heading + ((panels.Length + Columns - 1) / Columns * Height));
        var picture = Element("svg", ("viewBox", $"0 0 {width} {height}"), ("font-family", "sans-serif"), ("font-size", 11));
        picture.Add(
            Element("rect", ("width", width), ("height", height), ("fill", "white"), ("rx", 6)),
            Text(14, 24, "DRAM saved (up) against slowdown (right), measured on the disk tier", ("font-size", 15)),
            WorkloadBenchmark.Policies.Intersect(outcomes.Select(outcome => outcome.Policy)).SelectMany((policy, index) =>
                (XElement[])[Mark(policy, 22 + (index * 105), 46), Text(34 + (index * 105), 50, policy, ("font-size", 12))]),
            panels.Select(Panel));
        picture.Save(output);
    }

    private static XElement Panel(IGrouping<string, Outcome> workload, int index)
    {
        var panel = Element("g", ("transform", $"translate({index % Columns * Width} {Heading + (index / Columns * Height)})"));
        panel.Add(
            Text(Left, Top - 12, workload.Key, ("font-weight", "bold"), ("font-size", 12)),
            ((double[])[0, 0.5, 1]).SelectMany(share => (XElement[])
            [
                Line(Left, Y(share), Width - Right, Y(share)),
                Text(Left - 8, Y(share) + 4, $"{share:0%}", ("text-anchor", "end")),
            ]),
            Ticks.SelectMany(tick => (XElement[])
                [Line(X(tick), Top, X(tick), Y(0)), Text(X(tick), Y(0) + 18, $"{tick:0%}", ("text-anchor", "middle"))]),
            workload.Reverse().Select(outcome => Mark(outcome.Policy, X(outcome.Slowdown), Y(outcome.Saved))));
        return panel;
    }

    // Logarithmic, but for its start. Noise can make a slowdown negative, which is drawn as none.
    private static double X(double slowdown) =>
        Left + ((Width - Left - Right) * Math.Log(1 + (Math.Clamp(slowdown, 0, 20) * 400)) / Math.Log(8001));

    private static double Y(double share) => Top + ((Height - Top - Bottom) * (1 - share));

    private static XElement Mark(string policy, double x, double y)
    {
        string colour = Colours[Array.IndexOf(WorkloadBenchmark.Policies, policy)];
        bool isOracle = policy == WorkloadBenchmark.Oracle;
        double radius = isOracle ? 7.5 : policy == "adaptive" ? 5 : 3.5;
        return Element("circle", ("cx", x), ("cy", y), ("r", radius), ("fill", isOracle ? "none" : colour), ("stroke", colour));
    }
}
