using System.Runtime.InteropServices;
using Tierline.Blocks;
using Tierline.Platform;
using Tierline.Tracking;

namespace Tierline.Engine;

/// <summary>The moves that the application asks for, made on its own thread. Callers hold a pin.</summary>
internal sealed class ExplicitMoves(Model model, Migrator migrator)
{
    public long Demote(Allocation allocation, AddressRange range)
    {
        if (allocation.Tracked is not { Region.LowestLevel: > 0 } buffer || !model.Settings.Enabled)
        {
            return 0;
        }

        // What precedes the first element in its granule, as a file's header does, goes with it.
        range = range.Start == allocation.Contents.Start && !range.IsEmpty
            ? AddressRange.Between(Math.Min(range.Start, buffer.Region.Range.Start), range.End)
            : range;
        Run run = buffer.Region.Within(WithTail(allocation, range).Intersect(buffer.Region.Range));
        return run == buffer.Region.All || ProcessWide.Current.Mappings.Spare >= 2 ? MoveAll(buffer, run, demote: true) : 0;
    }

    public long Prefetch(Allocation allocation, AddressRange range)
    {
        // Without mappings to spare, a range cannot have settings of its own: it is read in, and stays demoted.
        return allocation.Tracked is { } buffer && ProcessWide.Current.Mappings.Spare >= 2
            ? MoveAll(buffer, buffer.Region.Touching(range.Intersect(buffer.Region.Range)), demote: false)
            : range.IsEmpty || allocation.Placement.Backing.IsFromMalloc ? 0
            : allocation.Placement.Hierarchy?.Populate(range.Outward(Kernel.PageBytes)) ?? 0;
    }

    public void Discard(Allocation allocation, AddressRange range)
    {
        AddressRange whole = allocation.Placement.Backing.Range, wide = WithTail(allocation, range);
        var granules = AddressRange.Between(
            AddressRange.AlignUp(wide.Start, Granule.LiveBytes),
            wide.End == whole.End ? whole.End : AddressRange.AlignDown(wide.End, Granule.LiveBytes));
        if (granules.IsEmpty || !TryDiscard(allocation, granules))
        {
            Zero(range);
            return;
        }

        Zero(AddressRange.Between(range.Start, granules.Start));
        Zero(AddressRange.Between(granules.End, range.End));
    }

    // The rest of the last page belongs to whoever names the last element. No more does: the buffer may be growing.
    private static AddressRange WithTail(Allocation allocation, AddressRange range) =>
        !range.IsEmpty && range.End == allocation.Contents.End
            ? AddressRange.Between(
                range.Start, Math.Min(AddressRange.AlignUp(range.End, Kernel.PageBytes), allocation.Placement.Backing.Range.End))
            : range;

    private static unsafe void Zero(AddressRange range) => NativeMemory.Clear((void*)range.Start, (nuint)range.Length);

    private bool TryDiscard(Allocation allocation, AddressRange granules)
    {
        if (allocation.Tracked is not { } buffer)
        {
            return allocation.Placement.Backing.TryDiscard(granules);
        }

        lock (buffer.MoveGate)
        {
            bool discarded = allocation.Placement.Backing.TryDiscard(granules);
            buffer.Hierarchy.Reset(granules);
            lock (model.Gate)
            {
                Region region = buffer.Region;
                Run run = region.Touching(granules.Intersect(region.Range));
                for (int index = run.First; index < run.End; index++)
                {
                    buffer.Placements.Reset(index, model.Now);
                    buffer.Marks[index] = new Mark { IsDisturbed = true };

                    // A discard that was refused leaves granules detached, and a failing disk makes them so.
                    buffer.Placements[index].IsDetached = buffer.Backing.HasDetached(region.RangeOf(index));
                }
            }

            return discarded;
        }
    }

    private long MoveAll(TrackedBuffer buffer, Run run, bool demote)
    {
        long moved = 0;
        for (int first = run.First; first < run.End && !buffer.Allocation.IsClosed;)
        {
            lock (buffer.MoveGate)
            {
                Run slice = Aim(buffer, first, run.End, demote);
                moved += MoveSlice(buffer, slice, demote);
                first = slice.End;
            }
        }

        lock (model.Gate)
        {
            buffer.ChargeMappings();
        }

        return moved;
    }

    private Run Aim(TrackedBuffer buffer, int first, int end, bool demote)
    {
        Region region = buffer.Region;
        lock (model.Gate)
        {
            Run slice = region.RunAt(first, Math.Min(end, first + Migrator.SliceGranules));
            region.SetTarget(slice, demote ? Math.Max((int)region.Granules[first].Level, 1) : 0);
            for (int index = slice.First; index < slice.End && !demote; index++)
            {
                buffer.Placements.Want(index, model.Now);
            }

            return slice;
        }
    }

    private long MoveSlice(TrackedBuffer buffer, Run slice, bool demote)
    {
        Region region = buffer.Region;
        int level = region.Granules[slice.First].Level;
        if (!demote && level == 0)
        {
            return buffer.Hierarchy.Populate(region.RangeOf(slice));
        }

        long moved = migrator.Execute(buffer, new Move(slice, level, demote ? Math.Max(level, 1) : 0));

        // A tier that is full passes granules on to the next.
        for (int first = slice.First; first < slice.End && demote;)
        {
            Granule granule = region.Granules[first];
            Run rest = region.RunAt(first, slice.End);
            moved += granule.Target > granule.Level ? migrator.Execute(buffer, new Move(rest, granule.Level, granule.Target)) : 0;
            first = granule.Target > granule.Level ? first : rest.End;
        }

        return moved;
    }
}
