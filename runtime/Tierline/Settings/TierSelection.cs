namespace Tierline.Settings;

/// <summary>The parsed form of <see cref="TieringOptions.Tiers"/>.</summary>
internal sealed class TierSelection
{
    public const string Accepted = "'auto', 'none' or 'storage'";

    private readonly HashSet<TierKind> _named = [];
    private bool _isAuto;

    public static TierSelection? Parse(string text)
    {
        var selection = new TierSelection();
        switch (text.Trim().ToUpperInvariant())
        {
            case "AUTO":
                selection._isAuto = true;
                return selection;
            case "NONE":
                return selection;
            case "STORAGE":
                selection._named.Add(TierKind.Storage);
                return selection;
            default:
                return null;
        }
    }

    public bool Names(TierKind kind) => _named.Contains(kind);

    /// <summary>Why a tier is not to be used; null if it may be.</summary>
    public string? Excludes(TierKind kind) => _isAuto || Names(kind) ? null : $"Tiers (TIERLINE_TIERS) does not include {kind.ToString().ToLowerInvariant()}";
}
