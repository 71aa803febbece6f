namespace Tierline.Analyzers;

/// <summary>Sizes in the notation of the <c>TIERLINE_*</c> variables.</summary>
internal static class Sizes
{
    public const long MiB = 1 << 20;

    /// <summary>The runtime tiers nothing smaller.</summary>
    public const long MinTieredBytes = 4 * MiB;

    /// <summary>Null unless it is a size above zero.</summary>
    public static long? Parse(string text) => ByteSize.TryParse(text, out long bytes) && bytes > 0 ? bytes : null;

    /// <summary>A product of sizes that are not negative, which stops at the largest.</summary>
    public static long Multiply(long left, long right) =>
        right == 0 || left <= long.MaxValue / right ? left * right : long.MaxValue;
}
