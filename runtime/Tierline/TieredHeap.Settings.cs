using Tierline.Settings;

namespace Tierline;

public sealed partial class TieredHeap
{
    /// <summary>
    /// What metrics and events call it: <see cref="TieringOptions.Name"/>, or else <c>default</c>, <c>host</c> or <c>heap</c>.
    /// If another live heap has that name, a number is added, as in <c>heap-2</c>.
    /// </summary>
    public string Name => Core.Name;

    /// <summary>
    /// The DRAM that the heap's buffers may hold; null for no limit. It may be changed at any time, and the engine follows
    /// within its next scans.
    /// </summary>
    public MemoryBudget? FastBudget
    {
        get => Core.Settings.FastBudget;
        set => Core.Change(settings => settings with { FastBudget = value });
    }

    /// <summary>The idle time after which memory counts as cold. It may be changed at any time.</summary>
    /// <exception cref="ArgumentException">The value is not from 10 ms to 365 days.</exception>
    public TimeSpan ColdAfter
    {
        get => Core.Settings.ColdAfter;
        set => Core.Change(settings => settings with { ColdAfter = HeapSettings.CheckColdAfter(value) });
    }

    /// <summary>
    /// The share of one thread's time, from 0 to 1, that slow accesses may take before memory is promoted. It may be changed at
    /// any time.
    /// </summary>
    /// <exception cref="ArgumentException">The value is not from 0 to 1.</exception>
    public double TolerableSlowdown
    {
        get => Core.Settings.TolerableSlowdown;
        set => Core.Change(settings => settings with { TolerableSlowdown = HeapSettings.CheckSlowdown(value) });
    }
}
