using System.Reflection;
using System.Runtime.InteropServices;
using Microsoft.Extensions.Time.Testing;
using Tierline.Platform;
using Tierline.Tracking;

namespace Tierline.Tests.Engine;

[Trait("Suite", "Slow")]
public sealed class GcTests
{
    private const int Bytes = 32 << 20, Length = Bytes / 8;

    [SkippableTheory]
    [InlineData("adaptive", 2)]
    [InlineData("adaptive", 7)]
    [InlineData("adaptive", 45)]
    [InlineData("memtis", 7)]
    public void An_array_that_only_collections_read_is_cold_and_one_that_the_application_reads_is_not(string policy, int gap)
    {
        using var rig = new Rig(options => options.Policy = policy);
        (object[] idle, object[] used) = (References(), References());
        (TrackedMemory cold, TrackedMemory hot) = (rig.Own(rig.Heap.Track(idle)), rig.Own(rig.Heap.Track(used)));
        int step = 0;

        rig.Run(gap < 5 ? 2 : 3, () =>
        {
            Read(used);
            if (++step % gap == 0)
            {
                GC.Collect();
            }
        });

        Assert.InRange(cold.GetSnapshot().ColdBytes, Bytes * 0.95, Bytes);
        Assert.Equal(0, hot.GetSnapshot().ColdBytes);
        GC.KeepAlive((idle, used));
    }

    [SkippableFact]
    public void A_cold_array_of_references_is_seen_to_turn_hot_between_collections()
    {
        using var rig = new Rig();
        object[] array = References();
        TrackedMemory tracked = rig.Own(rig.Heap.Track(array));
        int step = 0;
        void Collect()
        {
            if (++step % 7 == 0)
            {
                GC.Collect();
            }
        }

        rig.Run(2, Collect);
        Assert.InRange(tracked.GetSnapshot().ColdBytes, Bytes * 0.95, Bytes);
        rig.Run(1, () =>
        {
            Collect();
            Read(array);
        });

        Assert.Equal(0, tracked.GetSnapshot().ColdBytes);
        GC.KeepAlive(array);
    }

    [SkippableFact]
    public void Collections_without_a_break_leave_nothing_cold_and_few_bits_cleared()
    {
        int collections = 0, clears = 0;
        using var rig = new Rig(replace: services => services with { ReadGc = () => new(++collections, false, default, 0) });
        object[] array = References();
        TrackedMemory tracked = rig.Own(rig.Heap.Track(array));
        rig.Run(6, () => Read(array));
        rig.Refuse = call =>
        {
            clears += call == nameof(Advice.Cold) ? 1 : 0;
            return Errno.None;
        };

        rig.Run(6, () => Read(array));

        // Thirty scans could each clear its 17 granules three times.
        Assert.InRange(clears, 1, 3 * 3 * 17);
        Assert.Equal(0, tracked.GetSnapshot().ColdBytes);
        GC.KeepAlive(array);
    }

    [SkippableTheory]
    [InlineData(0.5, false)]
    [InlineData(1.0, true)]
    public void A_memory_load_that_the_gc_holds_to_be_high_hastens_demotion(double load, bool isDemoted)
    {
        using var rig = new Rig(replace: services => services with
        {
            ReadGc = () => new(0, false, default, load),
            ReadLimit = () => services.ReadLimit() with { UsedBytes = 0 },
        });
        TieredBuffer<byte> buffer = rig.Allocate(32);
        buffer.AsSpan().Fill(1);

        rig.Run(0.5);

        Assert.Equal(isDemoted, buffer.GetSnapshot().SlowBytes > 30 * MiB);
    }

    [Fact]
    public void A_background_collection_is_seen_from_its_start_to_its_end()
    {
        var monitor = new GcMonitor();
        object[] heap = [.. Enumerable.Range(0, 2_000_000).Select(_ => new object())];

        Assert.True(Workers.WaitUntil(() =>
        {
            GC.Collect();
            monitor.Read();
            GC.Collect(2, GCCollectionMode.Forced, blocking: false);
            return monitor.Read().IsCollecting;
        }));
        Assert.True(Workers.WaitUntil(() => !monitor.Read().IsCollecting));
        GC.Collect();

        GcState state = monitor.Read();
        Assert.False(state.IsCollecting);
        Assert.InRange(state.Load, 0.001, 2);
        GC.KeepAlive(heap);
    }

    [SkippableFact]
    public void No_move_begins_during_a_blocking_collection()
    {
        // The runtime stops a thread when it returns from a system call, unless the call is marked to skip that.
        MethodInfo[] calls = typeof(Libc).GetMethods(BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic);
        Assert.NotEmpty(calls);
        Assert.DoesNotContain(calls, call => call.IsDefined(typeof(SuppressGCTransitionAttribute)));
    }

    [SkippableFact]
    public void On_a_processor_so_slow_that_waking_uses_up_the_cap_scans_still_come()
    {
        var clock = new FakeTimeProvider();
        using var rig = new Rig(replace: services => services with { Clock = clock });
        (object[] array, object[] other) = (References(), References());
        TrackedMemory tracked = rig.Own(rig.Heap.Track(array));
        rig.Heap.Core.Engine!.Cpu.Slowness = 0.01;

        for (int step = 0; step < 50_000 && tracked.GetSnapshot().ColdBytes == 0; step++)
        {
            // This stands for the cost of waking.
            Read(other);
            clock.Advance(rig.Heap.Core.Engine.Step() + TimeSpan.FromTicks(1));
        }

        Assert.InRange(tracked.GetSnapshot().ColdBytes, 1, Bytes);
        GC.KeepAlive(array);
    }

    private static object[] References()
    {
        object[] array = GC.AllocateArray<object>(Length, pinned: true);
        Array.Fill(array, "");
        return array;
    }

    private static void Read(object[] array)
    {
        int filled = 0;
        for (int index = 0; index < array.Length; index += 512)
        {
            filled += array[index] is null ? 0 : 1;
        }

        Assert.Equal(Length / 512, filled);
    }
}
