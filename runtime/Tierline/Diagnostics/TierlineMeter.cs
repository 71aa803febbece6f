using System.Diagnostics.Metrics;
using Tierline.Blocks;
using Tierline.Engine;
using Tierline.Settings;
using Tierline.Tiers;
using Tag = System.Collections.Generic.KeyValuePair<string, object?>;

namespace Tierline.Diagnostics;

/// <summary>The metrics of every heap. All instruments are observable, so nothing runs until a listener asks.</summary>
internal static class TierlineMeter
{
    private const string HeapTag = "tierline.heap.name", TierTag = "tierline.tier.name", SiteTag = "tierline.site.name";
    private const string CauseTag = "tierline.slowdown.cause", KindTag = "tierline.memory.kind";

    private static readonly string[] KindNames = ["other", "buffers", "small_objects", "large_objects", "malloc", "mapped"];

    private static Meter? _meter;

    public static void Withdraw()
    {
        try
        {
            Interlocked.Exchange(ref _meter, null)?.Dispose();
        }
        catch (Exception)
        {
            // It is a listener's, and no heap is left to report it.
        }
    }

    public static void Publish(HeapFaults faults)
    {
        Meter? meter = _meter is null ? new("Tierline", typeof(TierlineMeter).Assembly.GetName().Version?.ToString(3)) : null;
        if (meter is null || Interlocked.CompareExchange(ref _meter, meter, null) is not null)
        {
            meter?.Dispose();
            return;
        }

        Level("tierline.memory.usage", "By", "The buffers' bytes on each tier, as the kernel reports them.", ByTier);
        Level("tierline.memory.limit", "By", "The budget: the DRAM that the buffers may hold.", Budget);
        Level("tierline.site.memory.usage", "By", "The bytes of the largest allocation sites on each tier.", BySite);
        Level("tierline.buffer.count", "{buffer}", "Buffers that have not been disposed.", Buffers);
        Total("tierline.demotions", "{move}", "Moves to a slower tier.", counters => counters.Demotions);
        Total("tierline.promotions", "{move}", "Moves to DRAM.", counters => counters.Promotions);
        Total("tierline.memory.demoted", "By", "Bytes that moved to a slower tier.", counters => counters.DemotedBytes);
        Total("tierline.memory.promoted", "By", "Bytes that moved to DRAM.", counters => counters.PromotedBytes);
        Total("tierline.failed_moves", "{move}", "Moves that left memory where it was.", counters => counters.FailedMoves);
        Total("tierline.slow_accesses", "{access}", "Touches seen of demoted pages.", counters => counters.SlowAccesses);
        Add(() => meter.CreateObservableCounter(
            "tierline.engine.cpu.time",
            () => HeapRegistry.List().Select(heap => new Measurement<double>(heap.EngineCpuTime.TotalSeconds, Of(heap))),
            "s",
            "The CPU time of the heap's background thread."));
        Add(() => meter.CreateObservableCounter(
            "tierline.pauses", OfPauses(static pauses => pauses.Count), "{pause}",
                "Times that threads were stopped for a remap."));
        Add(() => meter.CreateObservableCounter(
            "tierline.pause.time", OfPauses(static pauses => pauses.Total.TotalSeconds), "s", "The length of all pauses."));
        Add(() => meter.CreateObservableGauge(
            "tierline.pause.longest", OfPauses(static pauses => pauses.Longest.TotalSeconds), "s", "The longest pause so far."));
        Add(() => meter.CreateObservableCounter(
            "tierline.slowdown.time", ByCause, "s", "The time that tiering has cost the application."));
        Add(() => meter.CreateObservableCounter(
            "tierline.disk.written", Poll(Written), "By", "Bytes that tiering has written to its files and to swap."));
        Level("tierline.memory.saved", "By", "The bytes of each kind of memory that are on slower tiers.", Saved);
        Level("tierline.disk.usage", "By", "The disk space that storage files hold for each kind of memory.", OnDisk);
        Level("tierline.disk.limit", "By", "The most disk space that storage files may take.", DiskLimit);
        Add(() => meter.CreateObservableCounter(
            "tierline.kind.slowdown.time", ByKind(static (heap, kind) => heap.Model.Ledger.Total(kind).TotalSeconds), "s",
            "The time that tiering has cost the application, by kind of memory."));
        Add(() => meter.CreateObservableCounter(
            "tierline.kind.pauses", ByKind(static (heap, kind) => heap.Pauser?.CountFor(kind) ?? 0), "{pause}",
            "Times that threads were stopped, by kind of memory."));
        InForce("tierline.enabled", null, "1 while memory may leave DRAM, and else 0.", settings => settings.Enabled ? 1 : 0);
        InForce("tierline.slowdown.limit.ratio", null, "The tolerable slowdown.", settings => settings.TolerableSlowdown);
        InForce("tierline.pause.limit", "s", "The longest that a pause may take.", settings => settings.MaxPause.TotalSeconds);

        // Making an instrument calls every listener of the process.
        void Add(Action create) => faults.CallBack("a MeterListener", create);

        void Level(string name, string unit, string description, Func<HeapCore, IEnumerable<Measurement<long>>> read) =>
            Add(() => meter.CreateObservableUpDownCounter(name, Poll(read), unit, description));

        void InForce(string name, string? unit, string description, Func<HeapSettings, double> read) =>
            Add(() => meter.CreateObservableGauge(name, Poll(read), unit, description));

        void Total(string name, string unit, string description, Func<Counters, long> read) =>
            Add(() => meter.CreateObservableCounter(name, Poll(read), unit, description));
    }

    // The Meter outlives the heap that published it, so these are made where they cannot capture that.
    private static Func<IEnumerable<Measurement<long>>> Poll(Func<HeapCore, IEnumerable<Measurement<long>>> read) =>
        () => HeapRegistry.List().SelectMany(read);

    private static Func<IEnumerable<Measurement<long>>> Poll(Func<Counters, long> read) =>
        () => HeapRegistry.List().Select(heap => new Measurement<long>(read(heap.Model.Counters), Of(heap)));

    private static Func<IEnumerable<Measurement<double>>> Poll(Func<HeapSettings, double> read) =>
        () => HeapRegistry.List().Select(heap => new Measurement<double>(read(heap.Settings), Of(heap)));

    private static Func<IEnumerable<Measurement<T>>> ByKind<T>(Func<HeapCore, MemoryKind, T> read)
        where T : struct => () => HeapRegistry.List().SelectMany(heap => ByKind(heap, kind => read(heap, kind)));

    // A series stays when its memory has gone, so that it shows a zero.
    private static IEnumerable<Measurement<T>> ByKind<T>(HeapCore heap, Func<MemoryKind, T> read)
        where T : struct => Enum.GetValues<MemoryKind>()
        .Where(kind => kind == MemoryKind.Other || (kind == MemoryKind.Buffers) == (heap.Space is null))
        .Select(kind => new Measurement<T>(read(kind), Of(heap), new Tag(KindTag, KindNames[(int)kind])));

    private static IEnumerable<Measurement<long>> Saved(HeapCore heap) =>
        ByKind(heap, kind => heap.Snapshots.Get().Buffers.Where(buffer => buffer.Kind == kind).Sum(buffer => buffer.SlowBytes));

    private static IEnumerable<Measurement<long>> OnDisk(HeapCore heap) =>
        ByKind(heap, DiskUsage.Of(heap, heap.Snapshots.Get()).GetValueOrDefault);

    private static IEnumerable<Measurement<long>> DiskLimit(HeapCore heap) =>
        heap.Tiers.Storage?.LimitBytes is { } bytes ? [new Measurement<long>(bytes, Of(heap))] : [];

    private static Func<IEnumerable<Measurement<T>>> OfPauses<T>(Func<PauseCounts, T> read)
        where T : struct =>
        () => HeapRegistry.List().Select(heap => new Measurement<T>(read(heap.Pauser?.Counts ?? new PauseCounts()), Of(heap)));

    private static IEnumerable<Measurement<double>> ByCause() =>
        from heap in HeapRegistry.List()
        from cost in Enum.GetValues<Cost>()
        select new Measurement<double>(
            heap.Model.Ledger.Total(cost).TotalSeconds, Of(heap), new Tag(CauseTag, cost.ToString().ToLowerInvariant()));

    private static IEnumerable<Measurement<long>> ByTier(HeapCore heap) => heap.Snapshots.Get().Tiers
        .Where(tier => tier.IsAvailable || tier.Bytes > 0)
        .Select(tier => new Measurement<long>(tier.Bytes, Of(heap), new Tag(TierTag, tier.Name)));

    private static IEnumerable<Measurement<long>> BySite(HeapCore heap) => SiteUsage.Of(heap.Snapshots.Get().Buffers)
        .Select(usage =>
            new Measurement<long>(usage.Bytes, Of(heap), new Tag(SiteTag, usage.Site), new Tag(TierTag, usage.Tier)));

    private static IEnumerable<Measurement<long>> Budget(HeapCore heap) =>
        heap.FastBudgetBytes is { } bytes ? [new Measurement<long>(bytes, Of(heap))] : [];

    private static IEnumerable<Measurement<long>> Written(HeapCore heap) =>
        [new Measurement<long>(heap.Model.Ledger.Writes.TotalBytes, Of(heap))];

    private static IEnumerable<Measurement<long>> Buffers(HeapCore heap) =>
        [new Measurement<long>(heap.Snapshots.Get().Buffers.Count, Of(heap))];

    private static Tag Of(HeapCore heap) => new(HeapTag, heap.Name);
}
