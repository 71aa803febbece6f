using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>Exchanges what is behind private memory that is in use: a file for anonymous pages, or the reverse.</summary>
/// <remarks>
/// The new mapping is made at a spare address and moved over the old one in a pause, a granule at a time. Each method takes one
/// state for each granule of its range, acts on those that are pending, and leaves in them what happened.
/// </remarks>
internal sealed class Remapper(Kernel kernel, Pauser pauser, StorageFile file, MemoryKind kind = MemoryKind.Other)
{
    public static int GranulesIn(AddressRange range) => (int)(range.Outward(Granule.LiveBytes).Length / Granule.LiveBytes);

    /// <summary>Maps the file, which holds the range's bytes on disk, over the granules that still have those bytes.</summary>
    public void ToFile(AddressRange range, Span<RemapState> states, PauseJob job, Witness witness)
    {
        // A place counts as mapped from before the pause, so that no exception can leave it mapped and forgotten.
        Span<PlaceUse> before = stackalloc PlaceUse[states.Length];
        int index = 0;
        foreach (AddressRange granule in range.CutAt(Granule.LiveBytes))
        {
            before[index] = file.Places[granule];
            file.Places.Set(states[index++] == RemapState.Pending ? granule : default, PlaceUse.Private);
        }

        MapFile(range, states, job with { IsPrivate = !file.IsShared }, witness);
        index = 0;
        foreach (AddressRange granule in range.CutAt(Granule.LiveBytes))
        {
            file.Places.Set(granule, states[index] switch
            {
                RemapState.Done when file.IsShared => PlaceUse.Shared,
                RemapState.Done or RemapState.InDoubt => PlaceUse.Private,
                _ => before[index],
            });
            index++;
        }
    }

    /// <summary>Copies granules to anonymous huge pages, and maps those over them.</summary>
    public void ToAnonymous(AddressRange range, Span<RemapState> states, PauseJob job, Witness witness)
    {
        if (AddressSpace.MapSpare(kernel, range, MapKind.Anonymous) is { } spare)
        {
            AddressSpace.AdviseHuge(kernel, spare);
            Exchange(range, spare, evidence: 0, job, witness, states);
        }

        int index = 0;
        foreach (AddressRange granule in range.CutAt(Granule.LiveBytes))
        {
            file.Places.Set(states[index++] == RemapState.Done && file.IsShared ? granule : default, PlaceUse.Vacant);
        }

        // Another range may still map the rest of a sparse file's place.
        file.Reclaimer.Review();
    }

    /// <summary>Finds out in a pause what the process can see of the places of the pending targets.</summary>
    public void Look(Span<Remap> remaps)
    {
        foreach (ref Remap remap in remaps)
        {
            remap.Offset = file.OffsetOf(remap.Target);
        }

        if (file.Identity is { } identity)
        {
            pauser.Run(new PauseJob(PauseTask.Look, identity), remaps, kind);
        }
    }

    /// <summary>Finds the pages of the pending targets, which lie in a range, that their places hold already.</summary>
    public void Compare(AddressRange range, Span<Remap> remaps)
    {
        if (!remaps.HasPending() || file.MapSpare(range, MapKind.ReadOnlyFile) is not { } evidence)
        {
            return;
        }

        try
        {
            kernel.Advise(evidence, Advice.Random);
            foreach (ref Remap remap in remaps)
            {
                remap.Evidence = evidence.Start + remap.Target.Start - range.Start;
                StorageMover.ReadAhead(kernel, new(remap.Evidence, remap.State == RemapState.Pending ? remap.Target.Length : 0));
            }

            pauser.Run(new PauseJob(PauseTask.Compare), remaps, kind);
        }
        finally
        {
            kernel.Unmap(evidence);
        }
    }

    private void MapFile(AddressRange range, Span<RemapState> states, PauseJob job, Witness witness)
    {
        if (file.MapSpare(range, MapKind.ReadOnlyFile) is not { } evidence)
        {
            return;
        }

        try
        {
            if (file.MapSpare(range, job.IsPrivate ? MapKind.PrivateFile : MapKind.SharedFile) is { } spare)
            {
                // Without these two, one stray read would bring back megabytes.
                kernel.Advise(evidence, Advice.Random);
                kernel.Advise(spare, Advice.NoHugePage);
                kernel.Advise(spare, Advice.Random);
                Exchange(range, spare, evidence.Start, job, witness, states);
            }
        }
        finally
        {
            kernel.Unmap(evidence);
        }
    }

    private void Exchange(
        AddressRange range, AddressRange spare, long evidence, PauseJob job, Witness witness, Span<RemapState> states)
    {
        Span<Remap> remaps = stackalloc Remap[states.Length];
        int index = 0;
        foreach (AddressRange granule in range.CutAt(Granule.LiveBytes))
        {
            long at = granule.Start - range.Start;
            remaps[index] = new Remap
            {
                Target = granule,
                Replacement = spare.Start + at,
                Evidence = evidence == 0 ? 0 : evidence + at,
                Offset = file.OffsetOf(granule),
                Witness = witness,
                State = states[index++],
            };
        }

        try
        {
            if (file.Identity is { } identity)
            {
                pauser.Run(job with { File = identity }, remaps, kind);
            }
        }
        finally
        {
            // Where a piece has moved away, its addresses may be someone else's already. So one in doubt is left mapped.
            for (index = 0; index < remaps.Length; index++)
            {
                states[index] = remaps[index].State;
                if (states[index] is not (RemapState.Done or RemapState.InDoubt))
                {
                    kernel.Unmap(SpareOf(remaps[index]));
                }
            }
        }

        for (index = 0; index < remaps.Length; index++)
        {
            states[index] = states[index] == RemapState.InDoubt ? Settle(remaps[index]) : states[index];
        }
    }

    private static AddressRange SpareOf(in Remap remap) => remap.Target with { Start = remap.Replacement };

    // The helper was killed around its call. It had not made it if the side that was a mapping of this place still is, for
    // nothing else maps that there. A reading that misses the mapping only leaves the spare behind.
    private RemapState Settle(in Remap remap)
    {
        long filed = remap.Evidence == 0 ? remap.Target.Start : remap.Replacement;
        using MemoryMaps? maps = MemoryMaps.Read(kernel);
        if (maps?.At(filed) is { } entry && entry.File == file.Identity
            && entry.Offset + filed - entry.Range.Start == remap.Offset)
        {
            kernel.Unmap(SpareOf(remap));
            return RemapState.Skipped;
        }

        return kernel.IsMapped(SpareOf(remap)) ? RemapState.InDoubt : RemapState.Done;
    }
}
