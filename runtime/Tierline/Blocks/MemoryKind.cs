namespace Tierline.Blocks;

/// <summary>What some memory holds, as telemetry tells it apart.</summary>
internal enum MemoryKind
{
    /// <summary>What cannot be put down to one kind, such as the space of memory that has been freed.</summary>
    Other,

    /// <summary>Tiered buffers, and what the application tracks itself.</summary>
    Buffers,

    /// <summary>Generation 2.</summary>
    SmallObjects,

    /// <summary>The large-object and the pinned heap.</summary>
    LargeObjects,

    /// <summary>Memory of glibc's <c>malloc</c>.</summary>
    Malloc,

    /// <summary>That of other allocators, and what libraries have mapped.</summary>
    Mapped,
}
