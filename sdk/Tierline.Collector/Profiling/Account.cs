using Tierline.Agent;
using Tierline.Agent.Protocol;
using Tierline.Collector.Heap;
using Tierline.Collector.Profiles;

namespace Tierline.Collector.Profiling;

/// <summary>All that is known of one process, from its events and its agent's reports. Callers hold <see cref="Gate"/>.</summary>
/// <param name="coldAfter">The idle time after which memory is cold.</param>
/// <param name="keepsHistory">Whether a timeline is wanted.</param>
internal sealed class Account(TimeSpan coldAfter, bool keepsHistory)
{
    private readonly WatchPlan _plan = new();
    private readonly HashSet<long> _askedTypes = [];
    private readonly List<Order> _orders = [];
    private Surveys? _surveys;

    public Lock Gate { get; } = new();

    public TimeSpan ColdAfter => coldAfter;

    public Ledger Ledger { get; } = new();

    public Origins Origins { get; } = new();

    public GcLog Gc { get; } = new();

    public History? History { get; } = keepsHistory ? new() : null;

    public Census Last { get; private set; } = new(TimeSpan.Zero, coldAfter);

    /// <summary>The most that the sites have had alive.</summary>
    public long PeakBytes { get; private set; }

    public long LostEvents { get; set; }

    public Surveys Surveys => _surveys ??= new Surveys(Ledger, Origins);

    public Dictionary<long, bool> HoldsReferences { get; } = [];

    public void Allocate(AddressRange range, bool isPinned, long type, Func<string> typeName, ReadOnlySpan<ulong> stack)
    {
        // The pinned heap has small objects too.
        if (range.Length >= ObjectHeaders.SmallestLargeObject)
        {
            Ledger.Allocate(range, Origins.OfStack(isPinned ? SiteKind.PinnedArray : SiteKind.Array, type, typeName, stack));
            Surveys.IsNeeded |= range.Length < Surveys.SurelySampledBytes;
            if (_askedTypes.Add(type))
            {
                _orders.Add(new Order(Verb.Classify, type));
            }
        }
    }

    /// <summary>Takes a report at its place among the events, and returns the agent's next orders.</summary>
    public List<Order> Observe(Report report, TimeSpan time)
    {
        foreach (TypeFacts type in report.Types)
        {
            HoldsReferences[type.Type] = type.HoldsReferences;
        }

        _orders.AddRange(Surveys.Exchange(report.Found));
        List<Image> images = [.. report.Images.Select(Image.Read)];
        Last = Count(new Census(time, coldAfter) { ResidentBytes = report.ResidentBytes, Images = images });
        PeakBytes = Math.Max(PeakBytes, Last.Tallies.Values.Sum(tally => tally.Bytes));
        History?.Add(Last);
        List<Order> orders = [.. _orders, .. _plan.Update(Ledger, HoldsReferences)];
        _orders.Clear();
        return orders;
    }

    private Census Count(Census census)
    {
        foreach (BufferImage watch in census.Images[0].Buffers)
        {
            foreach (LargeObject each in _plan.Watched(watch.Range, Ledger))
            {
                each.Observe(watch.Pieces);
            }
        }

        List<BufferImage> buffers = [.. census.Images.Skip(1).SelectMany(image => image.Buffers)];
        HashSet<LargeObject> claimed =
            [.. buffers.Where(buffer => buffer.IsBorrowed).SelectMany(buffer => Ledger.In(buffer.Range))];
        foreach (LargeObject each in Ledger.Objects)
        {
            (each.Age, each.IsClaimed) = (each.Age + 1, claimed.Contains(each));
            if (!each.IsClaimed)
            {
                census.Add(each.Origin, each.Range, each.Pieces);
            }
        }

        foreach (BufferImage buffer in buffers)
        {
            Origin origin = Origins.OfLabel(SiteKind.Buffer, 0, buffer.ElementType, buffer.Site, buffer.File, buffer.Line);
            census.Add(origin, buffer.Range, buffer.Pieces);
        }

        return census;
    }
}
