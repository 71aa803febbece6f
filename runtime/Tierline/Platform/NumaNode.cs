namespace Tierline.Platform;

/// <summary>What sysfs says of one online node. Whatever it does not say is null or empty.</summary>
internal sealed class NumaNode
{
    public required int Id { get; init; }

    public required bool HasMemory { get; init; }

    public required bool? HasCpus { get; init; }

    public required IReadOnlyList<int> Cpus { get; init; }

    /// <summary>The firmware's distance to each node, by node number.</summary>
    public required IReadOnlyDictionary<int, int> Distances { get; init; }

    /// <summary>The number of the kernel's memory tier; a higher one is slower.</summary>
    public required int? Tier { get; init; }

    /// <summary>The nodes from which, by HMAT, this one's memory is reached fastest.</summary>
    public required IReadOnlyList<int> Initiators { get; init; }

    /// <summary>HMAT's read latency from <see cref="Initiators"/>.</summary>
    public required int? LatencyNanoseconds { get; init; }

    /// <summary>HMAT's read bandwidth from <see cref="Initiators"/>.</summary>
    public required int? BandwidthMegabytesPerSecond { get; init; }
}
