namespace Tierline;

/// <summary>A buffer that was garbage collected without having been disposed.</summary>
public sealed class BufferLeakedEventArgs : EventArgs
{
    internal BufferLeakedEventArgs(long id, string name, long sizeBytes) => (Id, Name, SizeBytes) = (id, name, sizeBytes);

    /// <summary>The buffer's <see cref="BufferSnapshot.Id"/>.</summary>
    public long Id { get; }

    /// <summary>The name it was given, or the place in the source that allocated it.</summary>
    public string Name { get; }

    /// <summary>Its size. The memory stays allocated, because a span over it may still be in use.</summary>
    public long SizeBytes { get; }

    /// <summary>A sentence for a log.</summary>
    public override string ToString() =>
        $"The tiered buffer '{Name}' ({ByteSize.Format(SizeBytes)}) was never disposed, so its memory stays "
            + "allocated. Dispose it.";
}
