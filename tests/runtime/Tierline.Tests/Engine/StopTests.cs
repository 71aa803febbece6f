using CsCheck;
using Tierline.Control;
using Tierline.Platform;

namespace Tierline.Tests.Engine;

/// <summary>A heap whose tiering an operator stops, starts and changes.</summary>
public sealed class StopTests
{
    private static readonly Order Stop = new(Enabled: false), Start = new(Enabled: true);

    [SkippableTheory]
    [InlineData("adaptive")]
    [InlineData("pet")]
    [InlineData("memtis")]
    public void While_it_is_stopped_nothing_leaves_by_any_way(string policy)
    {
        using var rig = new Rig(options => (options.Policy, options.FastBudget) = (policy, 4 * MiB));
        TieredBuffer<byte> buffer = rig.Allocate(32).Filled();
        rig.RunUntil(() => buffer.Resident() <= 8 * MiB);

        Reply reply = Stop.CarryOut([rig.Heap.Core]);
        TieredBuffer<byte> later = rig.Allocate(8).Filled();
        rig.Run(4);

        Assert.Equal((true, 0, 0), (reply.IsComplete, buffer.Demote(), rig.Heap.GetSnapshot().FailedMoves));
        Assert.Contains("while tiering was stopped", later.GetSnapshot().Note);
        Placed.Equal(32 * MiB, buffer.Resident());

        Start.CarryOut([rig.Heap.Core]);
        rig.RunUntil(() => buffer.Resident() <= 8 * MiB);
        Assert.Equal(0, buffer.CountWrong());
    }

    [SkippableFact]
    public void What_was_never_touched_is_not_brought_in()
    {
        using var rig = new Rig();
        TieredBuffer<byte> buffer = rig.Allocate(64);
        buffer.AsSpan(0, 8 << 20).Fill(1);
        rig.Run(3);

        Stop.CarryOut([rig.Heap.Core]);

        Placed.InRange(buffer.Resident(), 8 * MiB, 12 * MiB);
    }

    [SkippableFact]
    public void With_pauses_a_buffer_gives_its_disk_space_back()
    {
        using var rig = Rig.Pausing();
        long disk = NamelessDiskBytes();
        TieredBuffer<byte> buffer = rig.Allocate(32).Filled();
        buffer.Demote();

        Reply reply = Stop.CarryOut([rig.Heap.Core]);

        Assert.EndsWith("it holds no disk space", reply.Text);
        Assert.InRange(NamelessDiskBytes() - disk, 0, MiB);
        Assert.Equal(0, buffer.CountWrong());
    }

    [SkippableFact]
    public void Memory_that_the_limit_has_no_room_for_is_not_brought_back()
    {
        long used = 0;
        using var rig = new Rig(replace: services => services with { ReadLimit = () => new MemoryReading(GiB, used, true) });
        TieredBuffer<byte> buffer = rig.Allocate(32).Filled();
        buffer.Demote();
        used = 960 * MiB;

        Reply reply = Stop.CarryOut([rig.Heap.Core]);

        Placed.Equal(0, buffer.Resident());
        Assert.False(reply.IsComplete);
        Assert.Contains("32 MiB comes back only as it is touched, since the memory limit has room for 12.8 MiB", reply.Text);
    }

    [SkippableFact]
    public void A_shorter_cold_time_holds_without_waiting_for_the_longer_one()
    {
        using var rig = new Rig(options => options.ColdAfter = TimeSpan.FromDays(1));
        TieredBuffer<byte> buffer = rig.Allocate(16).Filled();
        rig.Run(3);
        Placed.Equal(16 * MiB, buffer.Resident());

        rig.Heap.ColdAfter = Rig.ColdAfter;
        rig.Run(2);

        Placed.Equal(0, buffer.Resident());
        Assert.Throws<ArgumentException>(() => rig.Heap.ColdAfter = TimeSpan.Zero);
    }

    [Fact]
    public void An_order_reads_back_as_it_was_written() => Seeded.Check(
        Gen.Select(Gen.Bool.Nullable(), Gen.Long[10, 365L * 86_400_000].Nullable(), Gen.Int[0, 10_000].Nullable()),
        count: 200,
        parts =>
        {
            var order = new Order(parts.Item1, parts.Item2 * TimeSpan.FromMilliseconds(1), parts.Item3 / 1e4);
            var read = Order.Parse(order.ToString());
            Assert.Equal((order.Enabled, order.ColdAfter), (read.Enabled, read.ColdAfter));
            Assert.Equal(order.Slowdown ?? -1, read.Slowdown ?? -1, precision: 9);
        });

    [SkippableFact]
    public unsafe void A_range_that_its_owner_unmaps_or_locks_does_not_keep_other_memory_from_being_found_cold()
    {
        using var rig = new Rig();
        TieredBuffer<byte> buffer = rig.Allocate(8).Filled();
        AddressRange[] ranges = [.. Enumerable.Range(0, 2).Select(_ =>
            Kernel.Real.Map(new(0, 8 * MiB), MapKind.Anonymous, out AddressRange range) == Errno.None ? range : default)];
        foreach (AddressRange range in ranges)
        {
            new Span<byte>((void*)range.Start, (int)range.Length).Fill(1);
            rig.Own(rig.Heap.Track((nint)range.Start, range.Length));
        }

        Kernel.Real.Unmap(new AddressRange(ranges[0].Start + (4 * MiB), MiB));
        Require.That(Kernel.Real.LockOnFault(new(ranges[1].Start + (4 * MiB), PageBytes)) == Errno.None, "it may lock no page");
        rig.Run(3, () => Assert.Null(rig.Heap.GetSnapshot().EngineProblem));

        Placed.Equal(0, buffer.Resident());
    }
}
