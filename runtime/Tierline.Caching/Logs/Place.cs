namespace Tierline.Caching.Logs;

/// <summary>
/// Where a record is, in one word: its log, and its offset and length in units of eight bytes. Zero is nowhere.
/// </summary>
internal readonly record struct Place(ulong Word)
{
    public const long MaxOffset = 1L << 42;

    private const int LengthBits = 24;

    public Place(bool isCold, long offset, int bytes)
        : this((isCold ? 1UL << 63 : 0) | ((ulong)offset / 8 << LengthBits) | ((uint)bytes / 8))
    {
    }

    public bool IsNowhere => Word == 0;

    public bool IsCold => (long)Word < 0;

    public long Offset => (long)(Word << 1 >> (LengthBits + 1)) * 8;

    public int Bytes => (int)(Word & ((1 << LengthBits) - 1)) * 8;
}
