using Tierline.Blocks;
using Tierline.Platform;
using Tierline.Tiers;
using Tierline.Tracking;

namespace Tierline.Engine;

/// <summary>Takes the memory that full collections read through each of them, and then puts it back where it was.</summary>
/// <remarks>
/// <list type="number">
/// <item>The <see cref="GcReadAhead"/> is told of each such granule that is on swap or storage.</item>
/// <item>From a collection's start, that memory is held: nothing is learnt of it, and none of it moves.</item>
/// <item>After its end, a survey drops the ranges that are no longer generation 2's.</item>
/// <item>Each granule that was read then leaves again, but for the pages that were in memory before.</item>
/// </list>
/// </remarks>
internal sealed class CollectionGuard(Model model, Func<GcState> readGc)
{
    /// <summary>
    /// The GC begins to compact at a load of 90%, and does not count what is out of DRAM. So from here on it must see all of it.
    /// </summary>
    public const double HighLoad = 0.85;

    // For this long after a collection, what it brought in does not wait for the ledger, which is charged all the same.
    private static readonly TimeSpan Recovery = TimeSpan.FromSeconds(10);

    private readonly Dictionary<long, int> _notes = [];
    private (long Moves, long Arrived, int Buffers) _published;
    private TimeSpan _charged, _recoversUntil;
    private GcState _gc;
    private int _settled;

    /// <summary>Null until a survey has had one started. It is not disposed while the engine runs.</summary>
    public GcReadAhead? ReadAhead { get; set; }

    /// <summary>Has the survey look at the GC's regions soon.</summary>
    public Action? RequestSurvey { get; set; }

    /// <summary>The full collections that had ended when the last survey began.</summary>
    public int Surveyed { get; set; }

    /// <summary>What the next full collection would bring back to DRAM.</summary>
    public long PagedBytes { get; private set; }

    /// <summary>Whether a collection has begun, and its memory has yet to be put back.</summary>
    public bool IsUnsettled { get; private set; }

    /// <summary>Whether neither what is seen of a region nor a move of it would be right just now.</summary>
    public bool Holds(Region region) => (region.IsReadByGc && _gc.IsCollecting) || (IsUnsettled && MayBePaged(region));

    /// <summary>Whether a move only undoes what a collection has just done.</summary>
    public bool IsRecovery(Region region, Move move) =>
        region.IsReadByGc && model.Now < _recoversUntil && (move.From == move.To || region.StartsCold);

    /// <summary>The share of a container's limit that would be in use after a full collection; 0 if it has none.</summary>
    public double LoadIn(MemoryReading memory) =>
        memory.IsContainerLimit ? (double)(memory.UsedBytes + PagedBytes) / memory.LimitBytes : 0;

    public void CheckRoom(MemoryReading memory) => (PagedBytes > 0 && LoadIn(memory) > HighLoad ? RequestSurvey : null)?.Invoke();

    /// <summary>Drops the findings that a collection may have caused. Call it after they were made.</summary>
    public void Filter(List<Finding> findings)
    {
        if (findings.Exists(static seen => seen.Region.IsReadByGc) && Refresh())
        {
            findings.RemoveAll(static seen => seen.Region.IsReadByGc);
        }
    }

    /// <summary>Says whether it has set any targets.</summary>
    public bool Update(BufferSet buffers)
    {
        if (!buffers.IsReadByGc && PagedBytes == 0)
        {
            return IsUnsettled = false;
        }

        Publish(buffers);
        if (!Refresh() || _gc.IsCollecting || ReadAhead is { IsReading: true })
        {
            return false;
        }

        if (Surveyed != _gc.FullCollections && buffers.Active.Exists(static buffer => MayBePaged(buffer.Region)))
        {
            Charge();
            RequestSurvey?.Invoke();
            return false;
        }

        Settle(buffers.Active);
        return true;
    }

    private static bool MayBePaged(Region region) => region.IsReadByGc && region.IsPaged(region.LowestLevel);

    private static PageMask? HotPages(Region region, int index, in GranuleNote note)
    {
        // Pages that only the collection had touched when the note was taken are not worth a split.
        if (region.Granules[index].ReturnedPages == 0)
        {
            return null;
        }

        var mask = new PageMask(region.PagesPerGranule, fast: false);
        int lead = region.PageAt(note.Granule.Range.Start) % region.PagesPerGranule;
        for (int page = 0; page < region.PagesOf(index); page++)
        {
            mask.Set(lead + page, note.WasResident(page));
        }

        return mask;
    }

    private bool Refresh()
    {
        _gc = readGc();
        return IsUnsettled = _gc.FullCollections != _settled || _gc.IsCollecting || ReadAhead is { HasBegun: true };
    }

    private void Charge()
    {
        TimeSpan spent = ReadAhead?.Spent ?? default;
        model.Ledger.Charge(Cost.Collections, spent - _charged, model.Now, MemoryKind.SmallObjects);
        _charged = spent;
    }

    private void Settle(List<TrackedBuffer> buffers)
    {
        Charge();
        ReadOnlySpan<GranuleNote> notes = ReadAhead is null ? default : ReadAhead.Notes;
        for (int index = 0; index < notes.Length; index++)
        {
            _notes[notes[index].Granule.Range.Start] = index;
        }

        lock (model.Gate)
        {
            foreach (TrackedBuffer buffer in buffers)
            {
                Region region = buffer.Region;
                for (int index = 0; region.IsReadByGc && index < region.Granules.Length; index++)
                {
                    // A young collection may have had a little read ahead too, but has set few bits.
                    if (_settled != _gc.FullCollections)
                    {
                        region.Watches[index].Spoil(region.Granules[index].Level, model.Now);
                    }

                    if (region.Granules[index] is { IsSettled: true } granule && region.IsPaged(granule.Level)
                        && _notes.TryGetValue(region.RangeOf(index).Start, out int note))
                    {
                        region.PlaceAgain(index, HotPages(region, index, notes[note]));
                    }
                }
            }
        }

        _notes.Clear();
        _recoversUntil = notes.IsEmpty ? _recoversUntil : model.Now + Recovery;
        (_settled, IsUnsettled) = (_gc.FullCollections, false);
        ReadAhead?.Resume();
    }

    private void Publish(BufferSet buffers)
    {
        long moves = model.Counters.Demotions + model.Counters.Promotions;
        if (ReadAhead is not { } readAhead || _published == (_published = (moves, buffers.ArrivedBytes, buffers.Active.Count)))
        {
            return;
        }

        (int count, long bytes) = (0, 0);
        foreach (TrackedBuffer buffer in buffers.Active)
        {
            (Region region, StorageFile? file) = (buffer.Region, buffer.Hierarchy.Storage?.File);
            long isMarkedInPlace = buffer.Backing.Owner?.Kind == RangeKind.SmallObjects ? 1 : 0;
            for (int index = 0; region.IsReadByGc && index < region.Granules.Length && count < GcReadAhead.MaxGranules; index++)
            {
                if (region.IsPaged(region.Granules[index].Level))
                {
                    AddressRange range = region.RangeOf(index);
                    readAhead.Granules[count++] = new(range, isMarkedInPlace, file?.Descriptor ?? -1, file?.OffsetOf(range) ?? 0);
                    bytes += range.Length - ((long)region.Granules[index].ReturnedPages * Kernel.PageBytes);
                }
            }
        }

        readAhead.Publish(count);
        PagedBytes = bytes;
    }
}
