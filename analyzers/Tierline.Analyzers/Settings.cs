using Microsoft.CodeAnalysis.Diagnostics;

namespace Tierline.Analyzers;

/// <summary>What the project file and <c>.editorconfig</c> say. A value that cannot be read gives the default.</summary>
internal static class Settings
{
    private const string Adopt = "TierlineAdopt", AdoptThreshold = "TierlineAdoptThreshold";
    private const string LargeSize = "tierline.large_allocation_size", Property = "build_property.";
    private const string SizeExample = "a size such as 64MiB";

    // glibc unmaps a block of this size when it is freed; it may keep a smaller one, with its pages still on a slow tier.
    private const long DefaultAdoptBytes = 32 * Sizes.MiB;

    public static long LargeBytes(AnalyzerConfigOptions file) => Size(file, LargeSize) ?? 64 * Sizes.MiB;

    /// <summary>The size from which allocations are adopted; null if none are.</summary>
    public static long? AdoptBytes(AnalyzerConfigOptions project) =>
        bool.TryParse(Text(project, Property + Adopt), out bool adopts) && adopts
            ? Math.Max(Sizes.MinTieredBytes, Size(project, Property + AdoptThreshold) ?? DefaultAdoptBytes)
            : null;

    public static IEnumerable<Diagnostic> Check(AnalyzerConfigOptionsProvider options, IEnumerable<SyntaxTree> trees)
    {
        if (Text(options.GlobalOptions, Property + Adopt) is { } adopt && !bool.TryParse(adopt, out _))
        {
            yield return Unreadable(Adopt, adopt, "true or false");
        }

        if (Text(options.GlobalOptions, Property + AdoptThreshold) is { } threshold && Sizes.Parse(threshold) is null)
        {
            yield return Unreadable(AdoptThreshold, threshold, SizeExample);
        }

        foreach (string? size in new HashSet<string?>(trees.Select(tree => Text(options.GetOptions(tree), LargeSize))))
        {
            if (size is not null && Sizes.Parse(size) is null)
            {
                yield return Unreadable(LargeSize, size, SizeExample);
            }
        }
    }

    private static Diagnostic Unreadable(string name, string value, string expected) =>
        Diagnostic.Create(Descriptors.UnreadableSetting, Location.None, name, value, expected);

    private static long? Size(AnalyzerConfigOptions options, string key) =>
        Text(options, key) is { } text ? Sizes.Parse(text) : null;

    private static string? Text(AnalyzerConfigOptions options, string key) =>
        options.TryGetValue(key, out string? text) && text.Trim() is not ("" or "unset") ? text.Trim() : null;
}
