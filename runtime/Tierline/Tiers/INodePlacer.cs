namespace Tierline.Tiers;

/// <summary>A way to put one buffer's pages on NUMA nodes, and to ask where they are.</summary>
internal interface INodePlacer
{
    /// <summary>
    /// Moves to one node the pages that are on none of <paramref name="accepted"/>, and keeps NUMA balancing off them.
    /// False if the kernel says some are left, so that another node is worth a try.
    /// </summary>
    bool Place(AddressRange range, int node, IReadOnlyList<int> accepted);

    /// <summary>Like <see cref="Place"/>, for only the pages of one granule whose flag has a value.</summary>
    bool PlaceSome(AddressRange granule, ReadOnlySpan<bool> flags, bool value, int node, IReadOnlyList<int> accepted);

    /// <summary>The node that the range is on, as far as a cheap look can tell.</summary>
    int? NodeOf(AddressRange range);

    long BytesOn(AddressRange range, IReadOnlyList<int> nodes);

    /// <summary>Lets the range follow the process's memory policy again.</summary>
    void Unbind(AddressRange range);
}
