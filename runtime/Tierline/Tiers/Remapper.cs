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
    // Hot records among cold ones are carried over in the pause, at a page fault each.
    private const int ChangedPagesPerGranule = 64;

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
    public void ToFile(AddressRange range, MapKind kind, Span<RemapState> states, Provenance? owner = null)
    {
        if (AddressSpace.MapSpare(kernel, range, MapKind.ReadOnlyFile, file, range.Start - origin) is not { } evidence)
        {
            return;
        }

        if (AddressSpace.MapSpare(kernel, range, kind, file, range.Start - origin) is { } spare)
        {
            // Without these two, one stray read would bring back megabytes.
            kernel.Advise(evidence, Advice.Random);
            kernel.Advise(spare, Advice.NoHugePage);
            kernel.Advise(spare, Advice.Random);
            if (kind != MapKind.PrivateFile || TryIncludeInCoreDumps(spare))
            {
                int changedPages = kind == MapKind.PrivateFile && owner?.IsIntact is null ? ChangedPagesPerGranule : 0;
                Exchange(range, spare, evidence.Start, changedPages, owner?.Witness ?? default, states);
            }
            else
            {
                kernel.Unmap(spare);
            }
        }

        kernel.Unmap(evidence);
    }

    /// <summary>Copies granules to anonymous huge pages, and maps those over them.</summary>
    public void ToAnonymous(AddressRange range, Span<RemapState> states, Witness witness = default)
    {
        if (AddressSpace.MapSpare(kernel, range, MapKind.Anonymous) is { } spare)
        {
            AddressSpace.AdviseHuge(kernel, spare);
            Exchange(range, spare, evidence: 0, maxChangedPages: 0, witness, states);
        }
    }

    // The kernel dumps a private file mapping only if it has once had a page of its own.
    private bool TryIncludeInCoreDumps(AddressRange spare)
    {
        AddressRange page = spare with { Length = Kernel.PageBytes };
        return kernel.Advise(page, Advice.PopulateWrite) != Errno.None || kernel.DiscardPages(page) == Errno.None;
    }

    private void Exchange(
        AddressRange range, AddressRange spare, long evidence, int maxChangedPages, Witness witness, Span<RemapState> states)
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

        if (Identity is { } identity)
        {
            pauser.Run(remaps, identity, maxChangedPages * 4096 / Kernel.PageBytes);
        }

        // Where a piece has moved away, its addresses may be someone else's already. So one in doubt is left mapped.
        for (index = 0; index < remaps.Length; index++)
        {
            states[index] = remaps[index].State == RemapState.InDoubt ? Settle(remaps[index]) : remaps[index].State;
            if (states[index] is not (RemapState.Done or RemapState.InDoubt))
            {
                kernel.Unmap(remaps[index].Target with { Start = remaps[index].Replacement });
            }
        }
    }

    // The side that was a mapping of the file shows whether the helper made its call before it was killed.
    private RemapState Settle(in Remap remap) =>
        MemoryMaps.Read(kernel)?.At(remap.Evidence == 0 ? remap.Target.Start : remap.Replacement).File == Identity
            ? RemapState.Skipped
            : kernel.IsMapped(remap.Target with { Start = remap.Replacement }) ? RemapState.InDoubt : RemapState.Done;

    private FileIdentity? Identify()
    {
        if (kernel.Map(new AddressRange(0, Kernel.PageBytes), MapKind.ReadOnlyFile, out AddressRange page, file) != Errno.None)
        {
            return null;
        }

        MapEntry? entry = MemoryMaps.Read(kernel)?.At(page.Start);
        kernel.Unmap(page);
        return entry is { IsAnonymous: false } found ? found.File : null;
    }
}
