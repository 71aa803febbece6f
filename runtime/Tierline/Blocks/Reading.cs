namespace Tierline.Blocks;

/// <summary>What the accessed bits of a watched run showed.</summary>
/// <param name="ResidentBytes">Bytes that are mapped.</param>
/// <param name="ReferencedBytes">Bytes of the pages touched since the watch began.</param>
/// <param name="HugeBytes">Bytes mapped by huge pages.</param>
internal readonly record struct Reading(long ResidentBytes, long ReferencedBytes, long HugeBytes)
{
    public bool IsIdle => ReferencedBytes == 0;

    public bool IsMostlySmallPages => HugeBytes * 2 < ResidentBytes;
}
