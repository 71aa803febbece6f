using Tierline.Simulation;
using Tierline.Tool.Commands;

namespace Tierline.Tool.Simulate;

/// <summary>The size of the fast tier: some pages, or else a percentage of a trace's distinct pages, or neither.</summary>
internal readonly record struct FastSize(long Pages, decimal Percent)
{
    public static FastSize Default => new(0, 12.5m);

    public static Syntax<FastSize> Syntax { get; } = new(
        "size",
        "at least one page, as pages (1000), a size (64MiB) or up to 100% of the distinct pages (12.5%), or else 'unlimited'",
        Parse);

    /// <summary>Null for no budget.</summary>
    public long? PagesOf(int distinctPages) =>
        Pages > 0 ? Pages : Percent == 0 ? null : Math.Max(1, (long)(distinctPages * Percent / 100));

    private static FastSize? Parse(string text)
    {
        if (text.Equals("unlimited", StringComparison.OrdinalIgnoreCase))
        {
            return new FastSize(0, 0);
        }

        if (NumberAndUnit.TrySplit(text, out decimal number, out string unit) && unit == "%")
        {
            return number is > 0 and <= 100 ? new FastSize(0, number) : null;
        }

        long pages = !ByteSize.TryParse(text, out long size) ? 0 : unit == "" ? size : size / SimulationSettings.PageBytes;
        return pages is > 0 and <= long.MaxValue / SimulationSettings.PageBytes ? new FastSize(pages, 0) : null;
    }
}
