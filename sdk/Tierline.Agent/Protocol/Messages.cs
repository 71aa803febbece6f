using Tierline.Management;

namespace Tierline.Agent.Protocol;

/// <summary>The agent's first message.</summary>
internal sealed record Hello(string Application, string Runtime, bool IsServerGc, bool HasEvents)
{
    /// <summary>The heaps that the process had before this command came, as in a <see cref="Report"/>.</summary>
    public IReadOnlyList<byte[]> Images { get; init; } = [];
}

/// <summary>The command's first message, sent once it listens to the process's events.</summary>
/// <param name="Variables">The <c>TIERLINE_*</c> settings of the agent's heap.</param>
/// <param name="Interval">The least time between two reports.</param>
/// <param name="SamplesTypes">Whether the last report is to name the types of small objects.</param>
internal sealed record Start(IReadOnlyDictionary<string, string> Variables, TimeSpan Interval, bool SamplesTypes);

/// <summary>The answer to <see cref="Start"/>.</summary>
/// <param name="Problem">Why the agent cannot work; empty if it can.</param>
/// <param name="Tiers">The slow tiers that can take the process's memory.</param>
/// <param name="PauseProblem">Why the process cannot be paused; empty if it can.</param>
internal sealed record Started(string Problem, IReadOnlyList<string> Tiers, string PauseProblem);

/// <summary>One observation.</summary>
/// <param name="ResidentBytes">The process's resident set.</param>
/// <param name="Heap">The GC's large and pinned objects, if they have been surveyed since the last report.</param>
/// <param name="Images">The agent's heap, and then the heaps of each of the application's copies of the library.</param>
internal sealed record Report(long ResidentBytes, GcHeap? Heap, IReadOnlyList<byte[]> Images)
{
    public Hindrances Hindrances { get; init; } = new(KnowsGenerations: true, 0, 0, "");

    /// <summary>Only in the last.</summary>
    public IReadOnlyList<TypeShare> Types { get; init; } = [];
}

/// <summary>What could keep cold memory from moving, and only the process itself can see.</summary>
/// <param name="KnowsGenerations">Whether generation 2 can be told from the young ones.</param>
/// <param name="ContainerLoad">The share of its container's limit that is in use; 0 if it has none.</param>
/// <param name="DistrustedBytes">Native memory that is not watched, since it could never move.</param>
/// <param name="NativeProblem">Why it could not.</param>
internal sealed record Hindrances(bool KnowsGenerations, double ContainerLoad, long DistrustedBytes, string NativeProblem);

/// <summary>What a type fills of the cold pages of generation 2, and the pages among those that it keeps in use.</summary>
internal sealed record TypeShare(string Name, long ColdBytes, long MixedBytes);
