namespace Tierline.Collector.Heap;

/// <summary>What was seen of a range that lies in one granule.</summary>
/// <param name="Range">The memory.</param>
/// <param name="Idle">The time since it was last used, or could have been.</param>
/// <param name="FastBytes">What the kernel has in DRAM.</param>
/// <param name="SlowBytes">What the kernel has on slow tiers.</param>
internal readonly record struct Piece(AddressRange Range, TimeSpan Idle, long FastBytes, long SlowBytes)
{
    public bool IsCold { get; init; }

    /// <summary>Where it is in use, the bytes of its single pages that are cold.</summary>
    public long ColdPageBytes { get; init; }

    /// <summary>Memory that was never touched has nothing to give, however idle it is.</summary>
    public long HeldBytes => Math.Min(FastBytes + SlowBytes, Range.Length);

    public long ColdBytes => IsCold ? HeldBytes : Math.Min(Math.Max(ColdPageBytes, SlowBytes), HeldBytes);

    /// <summary>Whether it is in use, and yet a good part of it is cold or gone.</summary>
    public bool IsSplit => !IsCold && ColdBytes * 16 > HeldBytes;

    /// <summary>Whether a use has been seen since the watch began.</summary>
    public bool WasUsed { get; init; }

    public bool IsWriteHeavy { get; init; }

    /// <summary>Whether it has gone cold before, more than once, and was soon needed again.</summary>
    public bool Recurs { get; init; }

    /// <summary>Memory that is not watched counts as used, and as being in DRAM.</summary>
    public static Piece Unwatched(AddressRange range) => new(range, TimeSpan.Zero, range.Length, 0);

    /// <summary>The pieces of a list, in order of address, that overlap a range, each cut down to it.</summary>
    public static List<Piece> Clip(IReadOnlyList<Piece> pieces, AddressRange range)
    {
        List<Piece> inside = [];
        for (int index = Sorted.FirstEndingAfter(pieces, range.Start, static piece => piece.Range);
            index < pieces.Count && pieces[index].Range.Start < range.End; index++)
        {
            Piece piece = pieces[index];
            AddressRange part = piece.Range.Intersect(range);
            double share = (double)part.Length / piece.Range.Length;
            inside.Add(piece with
            {
                Range = part,
                FastBytes = (long)(piece.FastBytes * share),
                SlowBytes = (long)(piece.SlowBytes * share),
                ColdPageBytes = (long)(piece.ColdPageBytes * share),
            });
        }

        return inside;
    }

    /// <summary>0 if it is cold; else from 1 up to <paramref name="hottest"/>, for memory that was just used.</summary>
    public int Heat(TimeSpan coldAfter, int hottest) =>
        IsCold ? 0 : Math.Clamp((int)Math.Ceiling(hottest * (1.2 - (Idle / coldAfter))), 1, hottest);
}
