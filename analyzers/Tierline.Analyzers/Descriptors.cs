namespace Tierline.Analyzers;

/// <summary>The rules. Each help link is the path of a page in the repository and in the package.</summary>
internal static class Descriptors
{
    public static readonly DiagnosticDescriptor LargeArray = new(
        "TL0001",
        "Large array could be tiered",
        "The array '{0}' {1}; in a TieredBuffer<{2}> its cold parts could leave DRAM. Where it must stay an array, "
            + "allocate it pinned for Tiered.Track, or start the program with tierline run.",
        "Performance",
        DiagnosticSeverity.Warning,
        isEnabledByDefault: true,
        helpLinkUri: "docs/rules/TL0001.md");

    public static readonly DiagnosticDescriptor Untracked = new(
        "TL0002",
        "Large pinned or native allocation is not tracked",
        "This {0} of {1} is not tracked; pass it to Tiered.Track, or set TierlineAdopt in the project",
        "Performance",
        DiagnosticSeverity.Info,
        isEnabledByDefault: true,
        helpLinkUri: "docs/rules/TL0002.md");

    public static readonly DiagnosticDescriptor NeverDisposed = new(
        "TL0003",
        "Buffer is never disposed",
        "{0} is neither disposed nor handed on, so its memory is never freed",
        "Reliability",
        DiagnosticSeverity.Warning,
        isEnabledByDefault: true,
        helpLinkUri: "docs/rules/TL0003.md");

    public static readonly DiagnosticDescriptor DanglingView = new(
        "TL0004",
        "View outlives its buffer",
        "'{0}' {1}; copy the elements, or keep the buffer for longer",
        "Reliability",
        DiagnosticSeverity.Warning,
        isEnabledByDefault: true,
        helpLinkUri: "docs/rules/TL0004.md");

    public static readonly DiagnosticDescriptor NotPinned = new(
        "TL0005",
        "Tracked array is not pinned",
        "This array is not pinned, so it cannot be tracked; allocate it with GC.AllocateArray<{0}>(length, pinned: true)",
        "Reliability",
        DiagnosticSeverity.Warning,
        isEnabledByDefault: true,
        helpLinkUri: "docs/rules/TL0005.md");

    public static readonly DiagnosticDescriptor NoGain = new(
        "TL0006",
        "Buffer gains nothing from tiering",
        "This buffer {0}; an array or ArrayPool would cost less",
        "Performance",
        DiagnosticSeverity.Info,
        isEnabledByDefault: true,
        helpLinkUri: "docs/rules/TL0006.md");

    public static readonly DiagnosticDescriptor ContradictedHint = new(
        "TL0007",
        "Profile contradicts the hint",
        "'{0}' has the hint {1}, but the profile shows {2}",
        "Performance",
        DiagnosticSeverity.Warning,
        isEnabledByDefault: true,
        helpLinkUri: "docs/rules/TL0007.md");

    public static readonly DiagnosticDescriptor UnreadableProfile = new(
        "TL0008",
        "Profile cannot be read",
        "The profile is ignored: {0}",
        "Usage",
        DiagnosticSeverity.Warning,
        isEnabledByDefault: true,
        helpLinkUri: "docs/rules/TL0008.md");

    public static readonly DiagnosticDescriptor UnreadableSetting = new(
        "TL0009",
        "Setting cannot be read",
        "{0} is '{1}', which is ignored: write {2}",
        "Usage",
        DiagnosticSeverity.Warning,
        isEnabledByDefault: true,
        helpLinkUri: "docs/rules/TL0009.md",
        customTags: WellKnownDiagnosticTags.CompilationEnd);
}
