using Tierline.Blocks;

namespace Tierline.Policies;

[Flags]
internal enum PolicyTraits
{
    None = 0,

    /// <summary>It demotes only to make room, so it needs a capacity even where there is no budget.</summary>
    Lazy = 1,

    /// <summary>It keeps <see cref="Usage.Hotness"/> itself.</summary>
    KeepsHotness = 2,

    /// <summary>It needs <see cref="PolicyContext.LoadedLatencyNs"/>.</summary>
    MeasuresLatency = 4,

    /// <summary>
    /// Its memory is in base pages where there is a slow node. Elsewhere, a huge page is kept until it is split.
    /// </summary>
    BasePages = 8,
}

/// <summary>
/// Decides what to watch and where granules belong, from the observations and the time in its context. A policy makes
/// no system call, starts no thread and reads no clock, so equal inputs give equal decisions, live and in the simulator.
/// </summary>
internal interface IPolicy
{
    PolicyTraits Traits => PolicyTraits.None;

    /// <summary>True while it holds back moves because they have stopped helping.</summary>
    bool IsThrashing => false;

    /// <summary>
    /// Acts on fresh readings of accessed bits, and leaves in <see cref="Usage.Heat"/> the order in which it would give DRAM
    /// up. Returns how long to wait before the next scan.
    /// </summary>
    TimeSpan Scan(PolicyContext context);

    /// <summary>
    /// Acts on what one tracker has seen, after <see cref="Intake"/> has recorded it. Accessed bits are followed by a scan;
    /// faults and samples also come between scans.
    /// </summary>
    void Observe(PolicyContext context, Source source, ReadOnlySpan<Finding> findings)
    {
    }
}
