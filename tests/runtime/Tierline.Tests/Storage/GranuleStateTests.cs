using Tierline.Engine;
using Tierline.Platform;
using Tierline.Tiers;

namespace Tierline.Tests.Storage;

/// <summary>The table in <see cref="GranuleState"/>, held to what the kernel shows and to the count of pauses.</summary>
public sealed class GranuleStateTests
{
    [SkippableFact]
    public void A_granule_of_a_shared_file_leaves_it_without_a_pause_and_comes_back_in_one()
    {
        using var rig = Rig.Pausing(options => options.FastBudget = GiB);
        TieredBuffer<byte> buffer = rig.Allocate(4).Filled();
        (StorageMover mover, AddressRange granule) = FirstGranule(rig);

        Assert.Equal((GranuleState.Shared, false), After(rig, () => mover.Demote(granule)));
        Assert.Equal((GranuleState.Shared, false), After(rig, () => mover.Promote(granule)));
        Assert.Equal((GranuleState.Private, false), After(rig, () => mover.File!.TryDetach(granule)));
        Assert.Equal((GranuleState.Shared, true), After(rig, () => mover.Demote(granule)));
        Assert.Equal((GranuleState.Private, false), After(rig, () => mover.File!.TryDetach(granule)));
        Assert.Equal((GranuleState.Anonymous, true), After(rig, () => mover.Restore(granule)));
        Assert.Equal((GranuleState.Shared, true), After(rig, () => mover.Demote(granule)));
        Assert.Equal(0, buffer.CountWrong());
    }

    [SkippableFact]
    public void A_granule_of_a_sparse_file_changes_only_in_a_pause_or_by_a_discard()
    {
        using var rig = Rig.Pausing();
        TieredBuffer<byte> buffer = rig.Allocate(4).Filled();
        (StorageMover mover, AddressRange granule) = FirstGranule(rig);

        Assert.Equal((GranuleState.Private, true), After(rig, () => mover.Demote(granule)));
        Assert.Equal((GranuleState.Private, false), After(rig, () => mover.Promote(granule)));
        Assert.Equal((GranuleState.Private, false), After(rig, () => mover.Demote(granule)));
        Volatile.Write(ref buffer[0], buffer[0]);
        Assert.Equal((GranuleState.Private, true), After(rig, () => mover.Demote(granule)));
        Assert.Equal((GranuleState.Anonymous, true), After(rig, () => mover.Restore(granule)));
        Assert.Equal((GranuleState.Private, true), After(rig, () => mover.Demote(granule)));
        Assert.Equal(0, buffer.CountWrong());
        Assert.Equal((GranuleState.Anonymous, false), After(rig, () => buffer.Discard(..)));
    }

    [SkippableFact]
    public void A_granule_with_pages_of_its_own_is_not_mapped_afresh_without_a_pause()
    {
        using var rig = new Rig();
        TieredBuffer<byte> buffer = rig.Allocate(4);
        (StorageMover mover, AddressRange granule) = FirstGranule(rig);
        StorageFile file = mover.File!;
        Assert.True(file.TryDetach(granule));
        buffer.Filled();

        Assert.False(file.TryRefresh(granule, Advice.Normal) || file.TryDetach(granule) || file.TryUnmap(granule));
        Assert.Equal(0, buffer.CountWrong());
    }

    [SkippableTheory]
    [InlineData(TierHint.None)]
    [InlineData(TierHint.StartCold)]
    public void Looking_after_demoted_memory_allocates_nothing(TierHint hint)
    {
        using var rig = Rig.Pausing();
        rig.Allocate(4, hint).Filled().Demote();
        (StorageMover mover, AddressRange granule) = FirstGranule(rig);
        long allocated = 0;

        // The first round finds out what the kernel can do.
        for (int round = 0; round < 2; round++)
        {
            allocated = GC.GetAllocatedBytesForCurrentThread();
            mover.Demote(granule);
            mover.Tidy();
            _ = (mover.IsFiled(granule), mover.NeedsPause(granule), mover.BytesHeld(granule, 0));
            allocated = GC.GetAllocatedBytesForCurrentThread() - allocated;
        }

        Assert.Equal(0, allocated);
    }

    private static (StorageMover Mover, AddressRange Granule) FirstGranule(Rig rig)
    {
        TrackedBuffer buffer = rig.Heap.Core.Allocations.List().Single().Tracked!;
        return (buffer.Hierarchy.Storage!, buffer.Region.RangeOf(0));
    }

    private static (GranuleState State, bool WasPaused) After(Rig rig, Action change)
    {
        long pauses = rig.Heap.Core.Pauser!.Counts.Count;
        change();
        (StorageMover mover, AddressRange granule) = FirstGranule(rig);
        using MemoryMaps maps = MemoryMaps.Read(Kernel.Real)!;
        MapEntry entry = maps.At(granule.Start);
        GranuleState shown =
            entry.IsAnonymous ? GranuleState.Anonymous : entry.IsPrivateData ? GranuleState.Private : GranuleState.Shared;
        Assert.Equal(shown, mover.File!.StateOf(granule));
        return (shown, rig.Heap.Core.Pauser.Counts.Count > pauses);
    }
}
