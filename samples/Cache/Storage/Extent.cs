namespace Cache.Storage;

/// <summary>A value's place in the log.</summary>
internal readonly record struct Extent(int Segment, int Offset, int Length)
{
    public long Start => ((long)Segment * Storage.Segment.Bytes) + Offset;

    /// <summary>The bytes it takes. An empty value takes one, so that it keeps its segment alive like any other.</summary>
    public int Footprint => Math.Max(Length, 1);
}
