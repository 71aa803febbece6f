using System.Diagnostics.Metrics;
using System.Runtime.CompilerServices;
using Tierline.Diagnostics;
using Tierline.Platform;

namespace Tierline.Tests.Diagnostics;

public sealed class MeterTests
{
    [SkippableFact]
    public void Instruments_report_what_the_kernel_and_the_engine_say()
    {
        using var rig = new Rig(options => options.TolerableSlowdown = 1);
        TieredBuffer<byte> buffer = rig.Allocate(24).Filled();
        rig.Refuse = call => call == nameof(Advice.Random) ? Errno.NotPermitted : Errno.None;
        buffer.Demote(0, 2 * MiB);
        rig.Refuse = _ => Errno.None;
        buffer.Demote();
        buffer.Prefetch(0, 8 * MiB);
        int page = 0;
        rig.Run(0.1, () => Volatile.Read(in buffer[(20 * MiB) + (page++ * PageBytes)]));

        Dictionary<string, double> values = Read(rig.Heap.Name);

        TieringSnapshot snapshot = rig.Heap.GetSnapshot();
        Placed.Equal(buffer.Resident(), values["tierline.memory.usage dram"]);
        Placed.Equal(buffer.Length - buffer.Resident(), values["tierline.memory.usage storage"]);
        Placed.Equal((2, 24 * MiB), (values["tierline.demotions"], values["tierline.memory.demoted"]));
        Placed.Equal((1, 8 * MiB), (values["tierline.promotions"], values["tierline.memory.promoted"]));
        Assert.Equal((1, snapshot.SlowAccesses), (values["tierline.failed_moves"], values["tierline.slow_accesses"]));
        Placed.InRange(snapshot.SlowAccesses, 1, page);
        Assert.Equal(snapshot.EngineCpuTime.TotalSeconds, values["tierline.engine.cpu.time"]);
        Assert.True(snapshot.EngineCpuTime > TimeSpan.Zero);
        Assert.DoesNotContain("tierline.memory.limit", values.Keys);
    }

    [SkippableFact]
    public void The_smallest_sites_are_summed_and_no_byte_is_lost()
    {
        using var rig = new Rig();
        for (int line = 1; line <= 30; line++)
        {
            rig.Own(rig.Heap.Allocate<byte>(line * 64 << 10, callerMember: "M", callerFile: "F", callerLine: line).Filled());
        }

        Dictionary<string, double> values = Read(rig.Heap.Name);

        string[] sites = [.. values.Keys.Where(key => key.StartsWith("tierline.site.", StringComparison.Ordinal))];
        Assert.Equal(SiteUsage.MaxSites + 1, sites.Length);
        Placed.Equal(11 * 64 << 10, values["tierline.site.memory.usage M (F:11) dram"]);
        Placed.Equal(55 * 64 << 10, values["tierline.site.memory.usage _OTHER dram"]);
        Assert.Equal(values["tierline.memory.usage dram"], sites.Sum(site => values[site]));
    }

    [SkippableFact]
    public void The_kernel_is_asked_once_for_all_instruments_and_collections()
    {
        using var rig = new Rig();
        rig.Allocate(8).Filled();
        int calls = 0;
        rig.Refuse = _ =>
        {
            calls++;
            return Errno.None;
        };
        rig.Heap.GetSnapshot();
        int perSnapshot = calls;

        Read(rig.Heap.Name);
        Read(rig.Heap.Name);

        Assert.True(perSnapshot > 0);
        Assert.Equal(2 * perSnapshot, calls);
    }

    [SkippableFact]
    public void Heaps_of_one_name_are_told_apart_and_a_disposed_one_is_not_reported()
    {
        using Rig first = new(options => options.Name = "shop"), second = new(options => options.Name = "shop");
        (first.Heap.FastBudget, second.Heap.FastBudget) = (1, 2);
        Assert.Equal((1, 2), (Read("shop")["tierline.memory.limit"], Read("shop-2")["tierline.memory.limit"]));

        first.Dispose();
        Assert.Empty(Read("shop"));

        using Rig third = new(options => options.Name = "shop");
        first.Dispose();
        Assert.NotEmpty(Read("shop"));
    }

    [Fact]
    public void Telemetry_keeps_no_heap_alive()
    {
        WeakReference core = Abandon("abandoned");

        GC.Collect();

        Assert.False(core.IsAlive);
        Assert.Empty(Read("abandoned"));
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static WeakReference Abandon(string name)
    {
        var heap = new TieredHeap(new TieringOptions { Name = name, Tiers = "none" });
        Assert.NotEmpty(Read(name));
        return new WeakReference(heap.Core);
    }

    /// <summary>One heap's measurements, by the instrument's name and the values of the other tags.</summary>
    private static Dictionary<string, double> Read(string heap)
    {
        Dictionary<string, double> values = [];
        using var listener = new MeterListener();
        listener.InstrumentPublished = (instrument, _) =>
        {
            if (instrument.Meter.Name == "Tierline")
            {
                listener.EnableMeasurementEvents(instrument);
            }
        };
        listener.SetMeasurementEventCallback<long>((instrument, value, tags, _) => Add(instrument, value, tags.ToArray()));
        listener.SetMeasurementEventCallback<double>((instrument, value, tags, _) => Add(instrument, value, tags.ToArray()));
        listener.Start();
        listener.RecordObservableInstruments();
        return values;

        void Add(Instrument instrument, double value, KeyValuePair<string, object?>[] tags)
        {
            if (tags[0] is { Key: "tierline.heap.name", Value: string name } && name == heap)
            {
                values.Add(string.Join(' ', tags.Skip(1).Select(tag => tag.Value).Prepend(instrument.Name)), value);
            }
        }
    }
}
