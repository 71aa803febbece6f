namespace Tierline.Simulation;

/// <summary>What one policy made of one trace.</summary>
/// <param name="Policy">The policy's or baseline's name.</param>
/// <param name="Accesses">The trace's length.</param>
/// <param name="FastHits">Accesses that found their page in the fast tier.</param>
/// <param name="MigratedBytes">Bytes moved, in both directions.</param>
/// <param name="MeanAccessNs">The time of all accesses and all moves, divided by the accesses.</param>
/// <param name="MeanFastBytes">The fast tier's use, averaged over the accesses.</param>
/// <param name="Slowdown">
/// With no budget, what slow accesses, faults, promotions from a disk, page walks and tracking took, as a share of the trace's
/// duration; else null.
/// </param>
internal sealed record SimulationResult(
    string Policy, long Accesses, long FastHits, long MigratedBytes, double MeanAccessNs, double MeanFastBytes, double? Slowdown);
