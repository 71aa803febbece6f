namespace Cache.Storage;

/// <summary>What the index knows of a value, in 16 bytes: where it is, and how often it has been read lately.</summary>
internal struct Entry
{
    public Extent Extent;

    /// <summary>The epoch in which it was last read. See <see cref="Heat"/>.</summary>
    public ushort Epoch;

    /// <summary>Its reads in that epoch.</summary>
    public byte Reads;
}
