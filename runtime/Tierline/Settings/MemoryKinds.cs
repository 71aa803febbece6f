namespace Tierline.Settings;

/// <summary>The parsed form of <see cref="TieringOptions.MemoryKinds"/>.</summary>
/// <param name="HasManaged">Whether the GC's heap is tiered.</param>
/// <param name="HasNative">Whether that of other allocators is.</param>
/// <param name="IsUnchecked">Whether that may go to storage even where its owner's discards cannot be seen.</param>
internal readonly record struct MemoryKinds(bool HasManaged, bool HasNative, bool IsUnchecked)
{
    public const string Accepted = "'all', or a list of 'managed', and 'native' or 'native-unchecked'";
    private const int MaxLength = 4096;

    public static MemoryKinds? Parse(string text)
    {
        string[] words = text.Length > MaxLength ? [] : TierSelection.Words(text);
        bool isUnchecked = words.Contains("NATIVE-UNCHECKED"), isAll = words.Contains("ALL");
        return words.Length > 0 && words.All(word => word is "ALL" or "MANAGED" or "NATIVE" or "NATIVE-UNCHECKED")
            ? new MemoryKinds(isAll || words.Contains("MANAGED"), isAll || isUnchecked || words.Contains("NATIVE"), isUnchecked)
            : null;
    }

    /// <summary>The kinds in a form that is the same however they were written.</summary>
    public override string ToString() => this is { HasManaged: true, HasNative: true, IsUnchecked: false }
        ? "all"
        : $"{(HasManaged ? "managed," : "")}{(IsUnchecked ? "native-unchecked" : HasNative ? "native" : "")}".TrimEnd(',');
}
