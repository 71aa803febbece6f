namespace Tierline.Caching.Indexing;

/// <summary>When an entry was last used, on the cache's logical clock, and how often it has been read lately.</summary>
internal readonly record struct Usage(uint Word)
{
    public const int MaxReads = 15;

    private const int ReadBits = 4;

    public Usage(uint time, int reads)
        : this((time << ReadBits) | (uint)Math.Min(reads, MaxReads))
    {
    }

    public int Reads => (int)(Word & MaxReads);

    public Usage Halved => new(Word - (uint)(Reads - (Reads / 2)));

    /// <summary>The clock wraps, and another thread may have seen it further on.</summary>
    public int AgeAt(uint time) => (int)((time << ReadBits) - (Word & ~(uint)MaxReads)) >> ReadBits;
}
