namespace Tierline.Simulation;

internal enum AccessModel
{
    /// <summary>A slow access is served where the page lies, as on a CXL node.</summary>
    Direct,

    /// <summary>A slow access loads the page into the fast tier, and evicts another if that is full.</summary>
    Swap,
}

/// <summary>The simulated machine. Pages are 4 KiB.</summary>
internal sealed record SimulationSettings
{
    public const int PageBytes = 4096;

    /// <summary>The size of the fast tier; at least one. Null for no budget: all fits, and what leaves is saved.</summary>
    public required long? FastPages { get; init; }

    public AccessModel Model { get; init; }

    public double FastLatencyNs { get; init; } = 100;

    public double SlowLatencyNs { get; init; } = 250;

    /// <summary>What moving one page costs, in either direction.</summary>
    public double MigrationNs { get; init; } = 4000;

    /// <summary>What an access to a base page loses where memory starts in huge pages.</summary>
    public double PageWalkNs { get; init; } = 25;

    /// <summary>With no budget, the first touch of a page after its accessed bit was cleared.</summary>
    public TimeSpan TouchCost { get; init; } = TimeSpan.FromMicroseconds(4);

    public double TolerableSlowdown { get; init; } = 0.01;

    /// <summary>
    /// The time that a trace without times is spread over; null for ten minutes, or 25,000 accesses a second if that is longer.
    /// </summary>
    public TimeSpan? Duration { get; init; }

    public TimeSpan ColdAfter { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>
    /// Whether memory starts in 2 MiB pages, which move whole until a policy splits them. Under a budget, only with
    /// <see cref="AccessModel.Direct"/>.
    /// </summary>
    public bool HugePages { get; init; }

    /// <summary>
    /// Two sockets, each with half the fast tier and a slow node, and the application on the first. Only with a budget and
    /// <see cref="AccessModel.Direct"/>.
    /// </summary>
    public bool FourNodes { get; init; }

    /// <summary>The share of a tier's bandwidth that the application would use if all its accesses went there; below 1.</summary>
    public double Load { get; init; }

    /// <summary>The share of the fast tier's bandwidth that others use; with <see cref="Load"/>, below 1.</summary>
    public double Contention { get; init; }
}
