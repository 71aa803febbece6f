namespace Tierline.Agent.Protocol;

/// <summary>The agent's first message.</summary>
internal sealed record Hello(string Application, string Runtime, bool IsServerGc, bool HasEvents);

/// <summary>The command's first message, sent once it listens to the process's events.</summary>
/// <param name="Variables">The <c>TIERLINE_*</c> settings of the agent's heap.</param>
/// <param name="Interval">The least time between two reports.</param>
/// <param name="IsAttach">Asks for a generation 0 collection, which publishes where the heaps are.</param>
internal sealed record Start(IReadOnlyDictionary<string, string> Variables, TimeSpan Interval, bool IsAttach);

/// <summary>The answer to <see cref="Start"/>.</summary>
/// <param name="Problem">Why the agent cannot work; empty if it can.</param>
/// <param name="Tiers">The slow tiers that can take the process's arrays.</param>
internal sealed record Started(string Problem, IReadOnlyList<string> Tiers);

internal enum Verb : byte
{
    /// <summary>Track a range as a P-block.</summary>
    Watch,

    /// <summary>The same, for memory that collections read.</summary>
    WatchReadByGc,

    /// <summary>End the watch that begins at an address.</summary>
    Forget,

    /// <summary>List the large objects of a region of the heap.</summary>
    Survey,

    /// <summary>Say whether objects of the type at an address hold references.</summary>
    Classify,
}

internal readonly record struct Order(Verb Verb, long Address, long Bytes = 0);

/// <summary>A large object that a survey found. With no type, it is the part of a region that could not be read.</summary>
internal readonly record struct FoundObject(long Address, long Bytes, long Type, long Region);

internal readonly record struct TypeFacts(long Type, bool HoldsReferences);

/// <summary>One observation, with the answers to the orders that came before it.</summary>
/// <param name="Number">Its number in the heartbeat, which places it among the GC's events.</param>
/// <param name="ResidentBytes">The process's resident set.</param>
/// <param name="Found">The results of surveys.</param>
/// <param name="Types">The results of classifications.</param>
/// <param name="Images">The agent's heap, and then the heaps of each of the application's copies of the library.</param>
internal sealed record Report(
    long Number,
    long ResidentBytes,
    IReadOnlyList<FoundObject> Found,
    IReadOnlyList<TypeFacts> Types,
    IReadOnlyList<byte[]> Images);
