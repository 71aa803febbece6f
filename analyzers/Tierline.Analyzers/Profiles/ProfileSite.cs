namespace Tierline.Analyzers.Profiles;

/// <summary>What a profile says of one site's memory that was alive at the last observation.</summary>
internal sealed record ProfileSite(string Name, long Bytes, long ColdBytes)
{
    public long WriteHeavyBytes { get; init; }

    /// <summary>The number of allocations that make up the bytes.</summary>
    public long Count { get; init; } = 1;

    public string? ElementType { get; init; }

    public long? Line { get; init; }

    public bool HoldsReferences { get; init; }

    /// <summary>Whether it is the arrays of one method, and not a buffer, a region or a type.</summary>
    public bool IsOfMethod { get; init; } = true;

    public bool IsColdArray => IsCold && !HoldsReferences;

    public bool IsWriteHeavy => Share(WriteHeavyBytes) >= 0.5;

    public bool IsCold => Share(ColdBytes) >= 0.75 && !IsWriteHeavy;

    public bool IsHot => Share(ColdBytes) < 0.25;

    /// <summary>Many small allocations can add up to a large site, and none of them could be tiered.</summary>
    public bool IsLarge(long largeBytes) =>
        Bytes >= largeBytes && Bytes / Math.Max(1, Count) >= Math.Min(largeBytes, Sizes.MinTieredBytes);

    public string Describe() => IsWriteHeavy
        ? $"{ByteSize.Format(WriteHeavyBytes)} of {ByteSize.Format(Bytes)} rewritten constantly"
        : $"{ByteSize.Format(ColdBytes)} of {ByteSize.Format(Bytes)} cold";

    public ProfileSite Plus(ProfileSite other) => new(Name, Add(Bytes, other.Bytes), Add(ColdBytes, other.ColdBytes))
    {
        WriteHeavyBytes = Add(WriteHeavyBytes, other.WriteHeavyBytes),
        Count = Add(Count, other.Count),
        HoldsReferences = HoldsReferences && other.HoldsReferences,
    };

    private static long Add(long left, long right) => left + Math.Min(right, long.MaxValue - left);

    // A site with nothing alive is neither hot nor cold.
    private double? Share(long bytes) => Bytes == 0 ? null : (double)bytes / Bytes;
}
