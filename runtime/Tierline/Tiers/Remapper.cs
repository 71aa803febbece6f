using Microsoft.Win32.SafeHandles;
using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>Exchanges what is behind private memory that is in use: a file for anonymous pages, or the reverse.</summary>
/// <remarks>
/// The new mapping is made at a spare address and moved over the old one in a pause, a granule at a time. Each method takes one
/// state for each granule of its range, acts on those that are pending, and leaves in them what happened.
/// </remarks>
/// <param name="kernel">The system calls.</param>
/// <param name="pauser">The heap's pauses.</param>
/// <param name="file">The storage file.</param>
/// <param name="origin">The address that stands for the file's first byte.</param>
internal sealed class Remapper(Kernel kernel, Pauser pauser, SafeFileHandle file, long origin)
{
    private FileIdentity? _identity;

    /// <summary>Null if /proc cannot say.</summary>
    public FileIdentity? Identity => _identity ??= Identify();

    public static int GranulesIn(AddressRange range) => (int)(range.Outward(Granule.LiveBytes).Length / Granule.LiveBytes);

    /// <summary>Writes a granule's flagged pages to their place in the file.</summary>
    public Errno Write(AddressRange granule, ReadOnlySpan<bool> pages)
    {
        Errno error = Errno.None;
        foreach (AddressRange run in PageRuns.Of(granule, pages, value: true))
        {
            error = error == Errno.None ? kernel.WriteAt(file, run, run.Start - origin) : error;
        }

        return error;
    }

    /// <summary>Maps the file, which holds the range's bytes on disk, over the granules that still have those bytes.</summary>
    /// <remarks>The file is mapped privately or shared as the job says.</remarks>
    public void ToFile(AddressRange range, Span<RemapState> states, PauseJob job, Witness witness = default)
    {
        if (AddressSpace.MapSpare(kernel, range, MapKind.ReadOnlyFile, file, range.Start - origin) is not { } evidence)
        {
            return;
        }

        try
        {
            MapKind kind = job.IsPrivate ? MapKind.PrivateFile : MapKind.SharedFile;
            if (AddressSpace.MapSpare(kernel, range, kind, file, range.Start - origin) is { } spare)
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

    /// <summary>Copies granules to anonymous huge pages, and maps those over them.</summary>
    public void ToAnonymous(AddressRange range, Span<RemapState> states, PauseJob job, Witness witness = default)
    {
        if (AddressSpace.MapSpare(kernel, range, MapKind.Anonymous) is { } spare)
        {
            AddressSpace.AdviseHuge(kernel, spare);
            Exchange(range, spare, evidence: 0, job, witness, states);
        }
    }

    /// <summary>Finds out in a pause what the process can see of the places of the pending targets.</summary>
    public void Look(Span<Remap> remaps)
    {
        foreach (ref Remap remap in remaps)
        {
            remap.Offset = remap.Target.Start - origin;
        }

        if (Identity is { } identity)
        {
            pauser.Run(new PauseJob(PauseTask.Look, identity), remaps);
        }
    }

    /// <summary>Whether a mapping shows the file, at the addresses that its places stand for.</summary>
    public bool IsInPlace(MapEntry entry) => entry.File == Identity && entry.Range.Start == origin + entry.Offset;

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
                Offset = granule.Start - origin,
                Witness = witness,
                State = states[index++],
            };
        }

        try
        {
            if (Identity is { } identity)
            {
                pauser.Run(job with { File = identity }, remaps);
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
        if (maps?.At(filed) is { } entry && entry.File == Identity
            && entry.Offset + filed - entry.Range.Start == remap.Offset)
        {
            kernel.Unmap(SpareOf(remap));
            return RemapState.Skipped;
        }

        return kernel.IsMapped(SpareOf(remap)) ? RemapState.InDoubt : RemapState.Done;
    }

    private FileIdentity? Identify()
    {
        if (kernel.Map(new AddressRange(0, Kernel.PageBytes), MapKind.ReadOnlyFile, out AddressRange page, file) != Errno.None)
        {
            return null;
        }

        using MemoryMaps? maps = MemoryMaps.Read(kernel);
        kernel.Unmap(page);
        return maps?.At(page.Start) is { IsAnonymous: false } found ? found.File : null;
    }
}
