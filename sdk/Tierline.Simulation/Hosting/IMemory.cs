using Tierline.Blocks;
using Tierline.Policies;

namespace Tierline.Simulation.Hosting;

/// <summary>Stands in for the kernel, the trackers and the movers under a policy.</summary>
internal interface IMemory
{
    void Access(ReadOnlySpan<int> pages, TimeSpan now);

    /// <summary>Answers the policy's watches, before a scan.</summary>
    void Read(PolicyContext context, List<Finding> ofBlocks, List<Finding> ofPages);

    /// <summary>Begins the watches and makes the moves that a scan has decided on.</summary>
    void EndScan(TimeSpan now);

    void ApplyMoves(TimeSpan now);

    /// <summary>Looks for pages that faults have brought back, if a look is due.</summary>
    void PollTouches(PolicyContext context, List<Finding> found)
    {
    }
}
