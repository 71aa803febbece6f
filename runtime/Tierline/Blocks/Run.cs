namespace Tierline.Blocks;

/// <summary>Consecutive granules of one region.</summary>
internal readonly record struct Run(int First, int Count)
{
    public int End => First + Count;

    public Range Range => First..End;

    public bool IsEmpty => Count <= 0;

    public static Run Between(int first, int end) => new(first, Math.Max(0, end - first));
}
