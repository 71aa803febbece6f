using Tierline.Platform;

namespace Tierline.Settings;

/// <summary>The parsed form of <see cref="TieringOptions.Tiers"/>.</summary>
internal sealed class TierSelection
{
    public const string Accepted = "'auto', 'none', or a list of 'numa' (or nodes, as in 'numa:2,3'), 'swap' and 'storage'";

    private const int MaxLength = 4096;

    private readonly HashSet<TierKind> _named = [];
    private readonly List<int> _nodes = [];
    private bool _isAuto;

    /// <summary>The nodes that were named as slow; none if they are to be discovered.</summary>
    public IReadOnlyList<int> Nodes => _nodes;

    public bool NamesAny => _named.Count > 0;

    public static TierSelection? Parse(string text)
    {
        string[] words = text.Length > MaxLength ? [] : Words(text);
        var selection = new TierSelection { _isAuto = words is ["AUTO"] };
        if (words is ["AUTO"] or ["NONE"])
        {
            return selection;
        }

        bool takesNodes = false, needsNodes = false;
        foreach (string word in words)
        {
            string? nodes = word.StartsWith("NUMA:", StringComparison.Ordinal) ? word["NUMA:".Length..]
                : takesNodes && char.IsAsciiDigit(word[0]) ? word
                : null;
            TierKind? kind = word switch
            {
                "SWAP" => TierKind.Swap,
                "STORAGE" => TierKind.Storage,
                _ => word == "NUMA" || nodes is not null ? TierKind.Numa : null,
            };
            int[] more = [];
            if (kind is null || (nodes is { Length: > 0 } && !NodeList.TryParse(nodes, out more)))
            {
                return null;
            }

            selection._named.Add(kind.Value);
            selection._nodes.AddRange([.. more.Except(selection._nodes)]);
            takesNodes = nodes is not null;
            needsNodes |= takesNodes;
        }

        return selection.NamesAny && !(needsNodes && selection._nodes.Count == 0) ? selection : null;
    }

    /// <summary>The words of a list in upper case, however they are separated.</summary>
    public static string[] Words(string text) =>
        text.ToUpperInvariant().Split([',', ';', '+', ' ', '\t', '\r', '\n'], StringSplitOptions.RemoveEmptyEntries);

    public bool Names(TierKind kind) => _named.Contains(kind);

    /// <summary>Why a tier is not to be used; null if it may be.</summary>
    public string? Excludes(TierKind kind) =>
        _isAuto || Names(kind) ? null : $"Tiers (TIERLINE_TIERS) does not include {kind.ToString().ToLowerInvariant()}";

    /// <summary>The selection in a form that is the same however it was written.</summary>
    public override string ToString() => _isAuto ? "auto" : !NamesAny ? "none" : string.Join(',', _named.Order().Select(kind =>
        kind.ToString().ToLowerInvariant() + (kind == TierKind.Numa && _nodes.Count > 0 ? $":{string.Join(',', _nodes)}" : "")));
}
