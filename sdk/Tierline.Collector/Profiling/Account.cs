using Tierline.Agent.Protocol;
using Tierline.Collector.Heap;
using Tierline.Collector.Profiles;
using Tierline.Management;
using Tierline.Tiers;

namespace Tierline.Collector.Profiling;

/// <summary>All that is known of one process, from its events and its agent's reports. Callers hold <see cref="Gate"/>.</summary>
internal sealed class Account
{
    private Report? _lastReport;

    /// <param name="coldAfter">The idle time after which memory is cold, until the process says which is in force.</param>
    /// <param name="keepsHistory">Whether a timeline is wanted.</param>
    public Account(TimeSpan coldAfter, bool keepsHistory) =>
        (History, Last, Inventory) = (keepsHistory ? new() : null, new(TimeSpan.Zero, coldAfter), new(Origins));

    public Lock Gate { get; } = new();

    public TimeSpan ColdAfter => Last.ColdAfter;

    public Hindrances? Hindrances => _lastReport?.Hindrances;

    public IReadOnlyList<TypeShare> Types => _lastReport?.Types ?? [];

    public Inventory Inventory { get; }

    public Origins Origins { get; } = new();

    public GcLog Gc { get; } = new();

    public History? History { get; }

    public RecentTallies Recent { get; } = new();

    public Census Last { get; private set; }

    /// <summary>The most that the sites have had alive.</summary>
    public long PeakBytes { get; private set; }

    public long LostEvents { get; set; }

    /// <summary>Whether the process allocated so much that allocations were sampled only part of the time.</summary>
    public bool WasSampledInBursts { get; set; }

    public void Allocate(AddressRange range, bool isPinned, long type, Func<string> typeName, ReadOnlySpan<ulong> stack)
    {
        // The pinned heap has small objects too.
        if (range.Length >= ObjectHeaders.SmallestLargeObject)
        {
            Inventory.Allocate(range, Origins.OfStack(isPinned ? SiteKind.PinnedArray : SiteKind.Array, type, typeName, stack));
        }
    }

    public void Observe(Report report, TimeSpan time)
    {
        if (report.Heap is { } heap)
        {
            Inventory.Update(heap, time);
        }

        Last = Count(_lastReport = report, time);
        PeakBytes = Math.Max(PeakBytes, Last.Tallies.Values.Sum(tally => tally.Bytes));
        History?.Add(Last);
        Recent.Add(Last);
    }

    /// <summary>Counts the last report again, with the allocations that have been heard of since.</summary>
    public void Recount() => Last = _lastReport is null ? Last : Count(_lastReport, Last.Time);

    private static bool IsNative(BufferImage buffer) => buffer.Site.StartsWith(Owner.NativePrefix, StringComparison.Ordinal);

    private static bool IsOld(BufferImage buffer) => buffer.Site == new Owner(RangeKind.SmallObjects).Name;

    private static bool IsSurveyed(BufferImage buffer) => buffer is { IsBorrowed: true, File: "", Line: 0 }
        && Enum.GetValues<RangeKind>().Any(kind => new Owner(kind).Name == buffer.Site);

    private Census Count(Report report, TimeSpan time)
    {
        // Where the application's own copy of the library manages the process, the agent's heap is left with next to nothing.
        List<Image> images = [.. report.Images.Select(Image.Read)];
        TimeSpan coldAfter = images.Select(image => image.ProcessColdAfter).LastOrDefault(each => each is not null) ?? ColdAfter;
        var census = new Census(time, coldAfter) { ResidentBytes = report.ResidentBytes, Images = images };
        ILookup<bool, BufferImage> buffers = census.Images.SelectMany(image => image.Buffers).ToLookup(IsSurveyed);
        List<Piece> pieces =
            [.. buffers[true].Where(each => !IsNative(each)).OrderBy(each => each.Range.Start).SelectMany(each => each.Pieces)];
        List<AddressRange> claimed = buffers[false].Where(each => each.IsBorrowed).Select(each => each.Range).Merge();
        foreach (LargeObject each in Inventory.Objects)
        {
            // What the application tracks itself is counted as its buffer.
            AddressRange range = each.Found.Range;
            if (range.Length >= ObjectHeaders.SmallestLargeObject
                && range.Without(claimed).Sum(rest => rest.Length) * 2 > range.Length)
            {
                Origin origin = Inventory.OriginOf(each);
                each.CountAs(origin);
                origin.HoldsReferences |= each.Found.HoldsReferences && each.Found.Type != 0;
                List<Piece> own = Piece.Clip(pieces, range);
                census.Add(origin, range, each.HasSurvived || !IsLikelyDead(origin, time) ? own : own.ConvertAll(AsUsed));
            }
        }

        foreach (BufferImage buffer in buffers[true].Where(IsOld))
        {
            Origin origin = Origins.OfLabel(SiteKind.Type, 0, null, buffer.Site);
            origin.HoldsReferences = true;
            census.Add(origin, buffer.Range, buffer.Pieces);
        }

        foreach (BufferImage buffer in buffers[true].Where(IsNative).Concat(buffers[false]))
        {
            census.Add(
                IsSurveyed(buffer)
                    ? Origins.OfLabel(SiteKind.Native, 0, null, buffer.Site)
                    : Origins.OfLabel(SiteKind.Buffer, 0, buffer.ElementType, buffer.Site, buffer.File, buffer.Line),
                buffer.Range,
                buffer.Pieces);
        }

        return census;

        static Piece AsUsed(Piece piece) => piece with { IsCold = false, ColdPageBytes = 0 };
    }

    // Garbage is idle too until a full collection finds it, and its memory is then used again.
    private bool IsLikelyDead(Origin origin, TimeSpan time) =>
        origin.Stack.Length > 0 && time - origin.GrewAt < ColdAfter && origin.MostlySurvives != true;
}
