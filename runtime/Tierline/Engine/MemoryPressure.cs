using Tierline.Blocks;
using Tierline.Platform;
using Tierline.Tiers;

namespace Tierline.Engine;

/// <summary>
/// How short of DRAM the heap is: against its own budget, against the limit of the container or the machine, and as the GC
/// sees it.
/// </summary>
/// <param name="model">Has the budget, which may change at any time.</param>
/// <param name="services">Reads the limit and the GC's state.</param>
/// <param name="roomBytes">For a policy that needs a capacity even without a budget, the DRAM that is still to be had.</param>
internal sealed class MemoryPressure(Model model, HeapServices services, Func<MemoryReading, long>? roomBytes)
{
    // The cold time shrinks from all of itself to a tenth as use of the limit rises from the first share to the second.
    private const double Near = 0.80, Full = 0.95, ShortestShare = 0.1;

    // The same, as the memory load rises to what the GC holds to be high, where it begins to stop the process to compact.
    private const double NearGcLoad = 0.9;

    // Heat is kept fresh from this share of the budget on, so that it is known what to give up when the time comes.
    private const double NearBudget = 0.8;

    private long _residentBytes;

    /// <summary>What the budget leaves for tracked buffers; null if there is no budget.</summary>
    public long? BudgetBytes { get; private set; }

    /// <summary>The share of the configured cold time that applies.</summary>
    public double Patience { get; private set; } = 1;

    /// <summary>The last reading of the limit.</summary>
    public MemoryReading Memory { get; private set; }

    /// <summary>How often it has been brought up to date.</summary>
    public long Updates { get; private set; }

    public bool IsTight => Patience < 1 || _residentBytes >= BudgetBytes * NearBudget;

    /// <summary>
    /// The room below 80% of the DRAM nodes where there are slow ones, since those count against any limit too; else below 80%
    /// of the limit.
    /// </summary>
    public static long RoomBytes(MemoryReading memory, NumaTiers? numa)
    {
        long room = numa is null ? (long)(memory.LimitBytes * Near) - memory.UsedBytes : 0;
        for (int next = 0; next < numa?.Topology.FastNodes.Count; next++)
        {
            room += numa.ReadMemory(numa.Topology.FastNodes[next]) is { } dram
                ? dram.AvailableBytes - (long)(dram.TotalBytes * (1 - Near))
                : 0;
        }

        return room;
    }

    public void Update(List<TrackedBuffer> buffers)
    {
        (MemoryBudget? budget, MemoryReading memory) = (model.Settings.FastBudget, services.ReadLimit());
        double pressure = Math.Max(
            (((double)memory.UsedBytes / memory.LimitBytes) - Near) / (Full - Near),
            (services.ReadGc().Load - NearGcLoad) / (1 - NearGcLoad));
        Patience = 1 - (Math.Clamp(pressure, 0, 1) * (1 - ShortestShare));
        (_residentBytes, Updates, Memory) = (0, Updates + 1, memory);
        for (int index = 0; index < buffers.Count && (budget is not null || roomBytes is not null); index++)
        {
            Measure(buffers[index]);
        }

        BudgetBytes = (budget?.Resolve(memory.LimitBytes) - model.UntrackedBytes) ?? (_residentBytes + roomBytes?.Invoke(memory));
    }

    private void Measure(TrackedBuffer buffer)
    {
        Region region = buffer.Region;
        for (int index = 0; index < region.Granules.Length; index++)
        {
            ref Granule granule = ref buffer.Placements[index];
            granule.ResidentPages =
                (ushort)(granule.Level == 0 ? buffer.Hierarchy.ResidentBytes(region.RangeOf(index)) / Kernel.PageBytes : 0);
            _residentBytes += (long)(granule.ResidentPages + granule.ReturnedPages) * Kernel.PageBytes;
        }
    }
}
