using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>Frees the places of a sparse file that nothing maps any more. A shared file keeps all of its own.</summary>
/// <remarks>
/// A reading of <c>/proc</c> tells that of a buffer, whose mappings change only under its own lock. Other owners move theirs at
/// any time, so there it is a guess, which a look in a pause has to confirm. Either way, no child of a fork may be alive.
/// </remarks>
internal sealed class PlaceReclaimer(Kernel kernel, StorageFile file) : IDisposable
{
    private readonly HashSet<long> _mapped = [];
    private int _chargedMappings;

    /// <summary>Whether the file holds space that may be of no more use.</summary>
    public bool HasLeftovers => Places.Count(PlaceUse.Doubtful) + Places.Count(PlaceUse.Stale) > 0;

    private Places Places => file.Places;

    /// <summary>Gives back the space of what the process no longer maps.</summary>
    /// <param name="pauser">The heap's pauses.</param>
    /// <param name="isUrgent">Whether a pause is to be made now, whatever the slowdown has left.</param>
    public void Reconcile(Pauser pauser, bool isUrgent = false)
    {
        Review();
        if (Places.Count(PlaceUse.Doubtful) > 0 && !ProcessWide.Current.Forks.MayHaveChild(kernel)
            && (isUrgent || pauser.Wait() == TimeSpan.Zero) && pauser.IsPossible())
        {
            Confirm(new Remapper(kernel, pauser, file));
            FreeStale();
        }
    }

    /// <summary>The same before the file is closed, which frees all of it if nothing is mapped.</summary>
    public void ReconcileLast(Pauser pauser)
    {
        Review();
        if (Places.Count(PlaceUse.Private) > 0)
        {
            Reconcile(pauser, isUrgent: true);
        }
    }

    /// <summary>Brings what is believed to be mapped up to date with a reading of the mappings. It makes no pause.</summary>
    public void Review()
    {
        using MemoryMaps? maps = file.IsShared || Places.Starts.Count == 0 ? null : MemoryMaps.Read(kernel);
        if (maps is null || file.Identity is not { } identity)
        {
            return;
        }

        _mapped.Clear();
        foreach (MapEntry entry in maps.Entries)
        {
            foreach (AddressRange place in (entry.File == identity ? file.PlacesOf(entry) : default).CutAt(Granule.LiveBytes))
            {
                _mapped.Add(AddressRange.AlignDown(place.Start, Granule.LiveBytes));
            }
        }

        PlaceUse unmapped = file.IsForeign ? PlaceUse.Doubtful : PlaceUse.Stale;
        foreach (long start in Places.Starts)
        {
            if (Places[GranuleAt(start)] is PlaceUse.Private or PlaceUse.Doubtful)
            {
                Places.Set(GranuleAt(start), _mapped.Contains(start) ? PlaceUse.Private : unmapped);
            }
        }

        Settle(maps);
    }

    /// <summary>Charges the file's mappings to the process, and frees the places that are known to be unused.</summary>
    public void Settle(MemoryMaps maps)
    {
        if (!file.IsShared)
        {
            Charge(maps);
            FreeStale();
        }
    }

    public void Dispose() => ProcessWide.Current.Mappings.Charge(-_chargedMappings);

    private static AddressRange GranuleAt(long start) => new(start, Granule.LiveBytes);

    private void Confirm(Remapper remapper)
    {
        foreach (AddressRange[] granules in Places.Starts.Select(GranuleAt)
            .Where(granule => Places[granule] == PlaceUse.Doubtful).Chunk(PauseHelper.MaxRemaps))
        {
            Remap[] looks = Array.ConvertAll(granules, granule => new Remap { Target = granule });
            remapper.Look(looks);
            foreach (Remap look in looks.Where(look => look.State != RemapState.Pending))
            {
                Places.Set(look.Target, look is { State: RemapState.Done, IsFiled: false } ? PlaceUse.Stale : PlaceUse.Private);
            }
        }
    }

    private void FreeStale()
    {
        if (Places.Count(PlaceUse.Stale) == 0 || ProcessWide.Current.Forks.MayHaveChild(kernel))
        {
            return;
        }

        foreach (long start in Places.Starts)
        {
            if (Places[GranuleAt(start)] == PlaceUse.Stale && file.PunchHole(GranuleAt(start)) == Errno.None)
            {
                Places.Set(GranuleAt(start), PlaceUse.Empty);
                Places.GiveBack(Granule.LiveBytes);
            }
        }
    }

    // The kernel does not join mappings that were made apart and have pages of their own. A gap between two is one more.
    private void Charge(MemoryMaps maps)
    {
        (int count, long end, FileIdentity? identity) = (0, 0, file.Identity);
        foreach (MapEntry entry in maps.Entries)
        {
            if (entry.File == identity)
            {
                (count, end) = (count + (entry.Range.Start == end ? 1 : 2), entry.Range.End);
            }
        }

        ProcessWide.Current.Mappings.Charge(count - _chargedMappings);
        _chargedMappings = count;
        if (file.IsForeign)
        {
            LibcHook.Find(kernel, out _)?.AllowMappings(ProcessWide.Current.Mappings.ForDiscards);
        }
    }
}
