using System.Runtime.InteropServices;
using Tierline.Blocks;

namespace Tierline.Tracking;

/// <summary>
/// Keeps the GC's reads from counting as heat. A full collection reads all of an array of references, and accessed bits do not
/// say who set them, so such memory is judged only in windows of time that hold no full collection.
/// </summary>
/// <remarks>
/// <list type="number">
/// <item>After a full collection, every granule is blind: its bits mean nothing until they are cleared again.</item>
/// <item>A scan clears them and then waits for a third of the usual gap between collections before it reads.</item>
/// <item>If a collection falls in that window, it tries again in half the time; after three tries it rests.</item>
/// <item>The next collection pays for each page that was cleared. So granules that were found idle keep that verdict, and
/// are looked at in turns, as fast as the ledger allows. If one has been used, all are looked at.</item>
/// </list>
/// </remarks>
internal sealed class GcWindows(BitClearer bits, Func<GcState> readGc)
{
    /// <summary>How often the GC's state should be read, to tell a background collection's end.</summary>
    public static readonly TimeSpan Poll = TimeSpan.FromMilliseconds(25);

    private const int MaxTries = 3, MaxRestDoublings = 4;
    private static readonly TimeSpan Shortest = TimeSpan.FromMilliseconds(4);

    private GcState _opened, _atLastScan;
    private TimeSpan _lastScan, _dueAt;
    private int _tries, _failures, _scansToRest, _turn;
    private bool _isDue, _isShort, _doubtsVerdicts;

    /// <summary>The pages that the last <see cref="Open"/> cleared, for which the next collection pays.</summary>
    public long ClearedPages { get; private set; }

    /// <summary>Returns how long a scan that is due should wait, so as to read a window with no collection in it.</summary>
    /// <param name="regions">All regions, pinned.</param>
    /// <param name="now">The time.</param>
    /// <param name="longest">The longest wait.</param>
    /// <param name="pagesPerSecond">The pages that may be cleared for each second that passes.</param>
    public TimeSpan Open(List<Marks> regions, TimeSpan now, TimeSpan longest, double pagesPerSecond)
    {
        GcState gc = readGc();
        (_dueAt, _isDue, ClearedPages) = (_isDue ? _dueAt : now, true, 0);
        bool isSpoilt = gc.HasReadSince(_opened);
        if (_scansToRest > 0 || _tries == MaxTries || (_tries > 0 && !isSpoilt))
        {
            return TimeSpan.Zero;
        }

        if (gc.IsCollecting)
        {
            return now - _dueAt < longest * 2 ? Poll : TimeSpan.Zero;
        }

        _opened = gc;
        double pages = _doubtsVerdicts ? double.PositiveInfinity : (_dueAt - _lastScan).TotalSeconds * pagesPerSecond;
        if (!Uncover(regions, isSpoilt, pages))
        {
            return TimeSpan.Zero;
        }

        int collections = gc.FullCollections - _atLastScan.FullCollections;
        TimeSpan running = now - _lastScan - (gc.PauseTime - _atLastScan.PauseTime);
        TimeSpan window = Times.Min(longest, collections == 0 ? longest : running / collections / 3) / (1 << _tries++);
        _isShort = window < longest;
        return Times.Max(window, Shortest);
    }

    /// <summary>Takes the GC's reads out of the findings of blocks, and drops those that it has spoilt.</summary>
    public void Correct(List<Marks> regions, List<Finding> findings, TimeSpan now)
    {
        GcState gc = readGc();
        bool isSpoilt = gc.HasReadSince(_opened);
        _doubtsVerdicts &= isSpoilt;
        Span<Finding> all = CollectionsMarshal.AsSpan(findings), rest = all;
        int kept = 0;
        foreach (Marks marks in regions)
        {
            Region region = marks.Region;
            foreach (ref readonly Block block in region.Blocks.All)
            {
                Span<Finding> parts = rest[..Finding.CountIn(rest, region, block)];
                rest = rest[parts.Length..];
                if (!region.IsReadByGc || TryCorrect(marks, block, parts, isSpoilt))
                {
                    parts.CopyTo(all[kept..]);
                    kept += parts.Length;
                }
            }
        }

        CollectionsMarshal.SetCount(findings, kept);
        _failures = !isSpoilt ? 0 : Math.Min(_failures + (_tries == MaxTries ? 1 : 0), MaxRestDoublings);
        _scansToRest = _tries == MaxTries ? (1 << _failures) - 1 : Math.Max(0, _scansToRest - 1);
        (_atLastScan, _lastScan, _tries, _isDue, _isShort) = (gc, now, 0, false, false);
        _turn++;
    }

    private bool Uncover(List<Marks> regions, bool isSpoilt, double affordablePages)
    {
        long pages = 0;
        foreach (Marks marks in regions)
        {
            pages += marks.Region.IsReadByGc ? marks.Region.Range.Length / marks.Region.PageBytes : 0;
        }

        foreach (Marks marks in regions)
        {
            Region region = marks.Region;
            foreach (ref readonly Block block in region.IsReadByGc ? region.Blocks.All : default)
            {
                int stride = (int)Math.Clamp(pages / Math.Max(affordablePages, 1), 1, Math.Max(1, block.Watch.Count));
                for (int index = block.Watch.First; index < block.Watch.End; index++)
                {
                    ref Mark mark = ref marks[index];
                    mark.IsBlind |= isSpoilt;
                    if (mark.IsBlind && (!mark.WasIdle || (index + (uint)_turn) % stride == 0))
                    {
                        ClearedPages += bits.TryClear(marks, new Run(index, 1)) ? region.PagesOf(index) : 0;
                    }
                }
            }
        }

        return ClearedPages > 0;
    }

    // A block that is watched whole has a finding for each granule.
    private bool TryCorrect(Marks marks, in Block block, Span<Finding> parts, bool isSpoilt)
    {
        if (!block.IsWatchedWhole)
        {
            foreach (ref Mark mark in marks[block.Run])
            {
                mark.WasIdle = false;
            }

            return !isSpoilt || Finding.SumUsed(parts) == 0;
        }

        bool isUsed = false, isUnknown = false;
        foreach (ref Finding part in parts)
        {
            if (part.Used > 0)
            {
                bool isCertain = !isSpoilt && !marks[part.Index].IsBlind, wasIdle = marks[part.Index].WasIdle;
                _doubtsVerdicts |= isCertain && wasIdle;
                (isUsed, isUnknown) = (isUsed || isCertain, isUnknown || (!isCertain && !wasIdle));
                part = isCertain ? part : part with { Used = 0 };
            }
        }

        foreach (ref Finding part in isUnknown ? default : parts)
        {
            // A short window sees only a part of a sweep, so the rest of the block is not known to be idle.
            part = isUsed && _isShort ? part with { Used = Math.Max(1, part.Used) } : part;
            marks[part.Index].WasIdle = part.Used == 0;
        }

        return !isUnknown;
    }
}
