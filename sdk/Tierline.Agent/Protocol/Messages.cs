using Tierline.Management;

namespace Tierline.Agent.Protocol;

/// <summary>The agent's first message.</summary>
internal sealed record Hello(string Application, string Runtime, bool IsServerGc, bool HasEvents);

/// <summary>The command's first message, sent once it listens to the process's events.</summary>
/// <param name="Variables">The <c>TIERLINE_*</c> settings of the agent's heap.</param>
/// <param name="Interval">The least time between two reports.</param>
internal sealed record Start(IReadOnlyDictionary<string, string> Variables, TimeSpan Interval);

/// <summary>The answer to <see cref="Start"/>.</summary>
/// <param name="Problem">Why the agent cannot work; empty if it can.</param>
/// <param name="Tiers">The slow tiers that can take the process's memory.</param>
/// <param name="PauseProblem">Why the process cannot be paused; empty if it can.</param>
internal sealed record Started(string Problem, IReadOnlyList<string> Tiers, string PauseProblem);

/// <summary>One observation.</summary>
/// <param name="ResidentBytes">The process's resident set.</param>
/// <param name="Heap">The GC's large and pinned objects, if they have been surveyed since the last report.</param>
/// <param name="Images">The agent's heap, and then the heaps of each of the application's copies of the library.</param>
internal sealed record Report(long ResidentBytes, GcHeap? Heap, IReadOnlyList<byte[]> Images);
