using System.Globalization;
using Tierline.Simulation.Traces;

namespace Tierline.Simulation.Workloads;

/// <summary>The built-in traces. Each touches every page once in address order, as a program that loads its data.</summary>
internal static class Workload
{
    public const int DefaultPages = 65_536;
    public const long DefaultAccesses = 5_000_000;
    public const int DefaultSeed = 1;

    public static IReadOnlyList<string> Names { get; } = ["gups", "zipf", "shifting", "scan", "uniform", "skew"];

    /// <summary>The same arguments give the same trace. The accesses include the loading pass.</summary>
    /// <exception cref="ArgumentException">The name is unknown or a size is out of range; the message is for users.</exception>
    public static ITrace Create(string name, int pages = DefaultPages, long accesses = DefaultAccesses, int seed = DefaultSeed)
    {
        if (pages is < 1 or > TraceLimits.Pages)
        {
            throw new ArgumentException(string.Create(
                CultureInfo.InvariantCulture, $"A workload has 1 to {TraceLimits.Pages:N0} pages, not {pages:N0}."));
        }

        if (accesses < pages)
        {
            throw new ArgumentException(string.Create(
                CultureInfo.InvariantCulture,
                $"A workload first touches each of its {pages:N0} pages, so it needs that many accesses, not {accesses:N0}."));
        }

        var random = new SplitMix((ulong)seed);
        long steps = accesses - pages;
        IPattern pattern = name.ToLowerInvariant() switch
        {
            "gups" => new GupsPattern(HotRange.Choose(pages, 1, ref random), pages, steps),
            "zipf" => new ZipfPattern(pages, ref random),
            "shifting" => new GupsPattern(HotRange.Choose(pages, 5, ref random), pages, steps),
            "scan" => new ScanPattern(HotRange.Choose(pages, 1, ref random)[0], pages, steps),
            "uniform" => new UniformPattern(pages),
            "skew" => new SkewPattern(pages, ref random),
            _ => throw new ArgumentException($"There is no workload '{name}'; choose from {string.Join(", ", Names)}."),
        };
        return new GeneratedTrace(pattern, pages, accesses, random) { PrefersHugePages = pattern is SkewPattern };
    }
}
