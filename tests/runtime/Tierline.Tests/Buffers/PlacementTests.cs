using CsCheck;

namespace Tierline.Tests.Buffers;

public sealed unsafe class PlacementTests
{
    [SkippableFact]
    public void Demote_takes_the_whole_granules_inside_a_range_and_prefetch_all_that_it_touches()
    {
        using var rig = new Rig();
        TieredBuffer<byte> buffer = rig.Allocate(64).Filled();

        Placed.Equal(30 * MiB, buffer.Demote(9 * MiB, 32 * MiB));
        Placed.Equal((0, 34 * MiB), (buffer.Resident(10 * MiB, 30 * MiB), buffer.Resident()));

        long prefetched = buffer.Prefetch((20 * MiB) - 1, 2);
        (long, long) resident = (buffer.Resident(18 * MiB, 4 * MiB), buffer.Resident());
        Assert.Equal(0, buffer.CountWrong());
        Placed.Equal(4 * MiB, prefetched);
        Placed.Equal((4 * MiB, 38 * MiB), resident);
    }

    [SkippableFact]
    public void The_snapshot_agrees_with_mincore_and_claims_nothing_for_untouched_memory()
    {
        using var rig = new Rig();
        TieredBuffer<byte> buffer = rig.Own(rig.Heap.Allocate<byte>((200 * MiB) + 13, "table"));
        Pattern.Fill(buffer.Pointer, 32 * MiB);
        buffer.Demote(16 * MiB, buffer.Length - (16 * MiB));

        TieringSnapshot snapshot = rig.Heap.GetSnapshot();
        BufferSnapshot table = Assert.Single(snapshot.Buffers);

        Assert.Equal(("table", typeof(byte), buffer.Length), (table.Name, table.ElementType, table.SizeBytes));
        Placed.Equal((buffer.Resident(), 16 * MiB, 16 * MiB),
            (table.FastBytes, table.BytesByTier["dram"], table.BytesByTier["storage"]));
        Placed.Equal((16 * MiB, 16 * MiB), (snapshot.FastBytes, snapshot.SlowBytes));
        Placed.InRange(snapshot.DemotedBytes, 16 * MiB, 64 * MiB);
        Assert.Contains("table: 200 MiB, 16 MiB in DRAM", snapshot.ToString());
    }

    [SkippableFact]
    public void The_last_part_of_a_granule_moves_too()
    {
        using var rig = new Rig();
        TieredBuffer<byte> buffer = rig.Own(rig.Heap.Allocate<byte>((5 * MiB) + 8)).Filled();

        buffer.Demote();

        Placed.Equal((0, buffer.Length), (buffer.GetSnapshot().FastBytes, buffer.GetSnapshot().SlowBytes));
    }

    [SkippableFact]
    public void Memory_is_in_huge_pages_again_after_strays_and_promotion()
    {
        using var rig = new Rig();
        TieredBuffer<byte> buffer = rig.Allocate(32).Filled();
        long huge = SmapsBytes(buffer.Pointer, buffer.Length, "FilePmdMapped");
        Require.That(huge >= buffer.Length, "this kernel does not map files of this file system in huge pages");
        buffer.Demote();
        for (long offset = 0; offset < buffer.Length; offset += MiB)
        {
            buffer[offset] = buffer[offset];
        }

        buffer.Prefetch();

        Placed.InRange(SmapsBytes(buffer.Pointer, buffer.Length, "FilePmdMapped"), huge * 3 / 4, huge);
    }

    [SkippableFact]
    public void An_always_fast_buffer_has_no_file_and_never_moves()
    {
        using var rig = new Rig();
        TieredBuffer<byte> buffer = rig.Allocate(16, TierHint.AlwaysFast).Filled();

        rig.Run(3);

        Assert.Equal(0, buffer.Demote());
        Placed.Equal((buffer.Length, buffer.Length), (buffer.Resident(), SmapsBytes(buffer.Pointer, buffer.Length, "Anonymous")));
        Assert.Contains("AlwaysFast", buffer.GetSnapshot().Note);
    }

    [SkippableFact]
    public void Anonymous_memory_that_was_only_read_takes_no_dram()
    {
        using var rig = new Rig();
        TieredBuffer<byte> buffer = rig.Allocate(16, TierHint.AlwaysFast);

        buffer.AsSpan(0, 4 << 20).Fill(1);
        Pattern.Touch(buffer.AsSpan());

        Placed.Equal(SmapsBytes(buffer.Pointer, buffer.Length, "Anonymous"), buffer.GetSnapshot().FastBytes);
    }

    [SkippableFact]
    public void A_start_cold_buffer_leaves_before_the_cold_time_even_if_it_is_filled_late()
    {
        using var rig = new Rig();
        TieredBuffer<byte> cold = rig.Allocate(16, TierHint.StartCold), ordinary = rig.Allocate(16);
        rig.Run(0.3);
        cold.Filled();
        ordinary.Filled();

        rig.Run(0.5);

        Placed.Equal((0, ordinary.Length), (cold.Resident(), ordinary.Resident()));
    }

    [SkippableTheory]
    [InlineData(TierHint.None)]
    [InlineData(TierHint.AlwaysFast)]
    public void Discard_zeroes_exactly_its_range_and_frees_the_granules_in_it(TierHint hint)
    {
        using var rig = new Rig();
        TieredBuffer<byte> buffer = rig.Allocate(16, hint);
        buffer.AsSpan().Fill(7);

        buffer.Discard((3 << 20)..^(5 << 20));

        long resident = buffer.Resident();
        Assert.Equal((3 << 20, (11 << 20) - 1), (buffer.AsSpan().IndexOf((byte)0), buffer.AsSpan().LastIndexOf((byte)0)));
        Assert.Equal(8 << 20, buffer.AsSpan().Count((byte)0));
        Placed.Equal(10 * MiB, resident);
    }

    [SkippableFact]
    public void Any_sequence_of_writes_moves_and_discards_reads_like_an_array()
    {
        const int Length = (12 << 20) + 4321;
        using var rig = new Rig();
        Gen<int> place = Gen.OneOf(Gen.Int[0, Length], Gen.Int[0, 6].Select(granule => granule << 21), Gen.Const(Length));
        Seeded.Check(Gen.Select(Gen.Int[0, 5], place, place).Array[5, 25], 12, steps =>
        {
            using TieredBuffer<byte> buffer = rig.Heap.Allocate<byte>(Length);
            byte[] model = new byte[Length];
            foreach ((int action, int a, int b) in steps)
            {
                (int start, int length, byte value) = (Math.Min(a, b), Math.Abs(a - b), action == 0 ? (byte)0 : (byte)(a | 1));
                Action step = action switch
                {
                    0 => () => buffer.Discard(start, length),
                    1 or 2 => () => buffer.AsSpan(start, length).Fill(value),
                    3 => () => buffer.Demote(start, length),
                    4 => () => buffer.Prefetch(start, length),
                    _ => () => rig.Run(1.3),
                };
                step();
                model.AsSpan(start, action <= 2 ? length : 0).Fill(value);
            }

            buffer.Demote();
            buffer.Prefetch();
            Assert.Equal(Length, buffer.AsSpan().CommonPrefixLength(model));
            Assert.Null(rig.Heap.GetSnapshot().EngineProblem);
        });
    }
}
