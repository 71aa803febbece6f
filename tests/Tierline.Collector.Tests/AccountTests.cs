using CsCheck;
using Tierline.Agent;
using Tierline.Agent.Protocol;
using Tierline.Collector.Events;
using Tierline.Collector.Heap;
using Tierline.Collector.Profiling;

namespace Tierline.Collector.Tests;

public sealed class AccountTests
{
    private const long MiB = 1 << 20;

    private static readonly Origin Somewhere = new(SiteKind.Array, type: 1, "System.Byte[]", [1]);
    private static readonly Dictionary<long, bool> Types = new() { [1] = false };

    [Fact]
    public void The_ledger_follows_any_heap_and_the_watches_never_overlap_and_cover_the_large_arrays() => Seeded.Check(
        Gen.Int.Array[200], 40, steps =>
        {
            (Ledger ledger, WatchPlan plan, List<AddressRange> heap, Dictionary<long, long> watches) = (new(), new(), [], []);
            foreach ((int number, Random random) in steps.Select(seed => new Random(seed)).Index())
            {
                if (random.Next(8) > 0)
                {
                    long bytes = random.Next(3) == 0 ? random.Next(4, 40) * MiB : random.Next(1, 16) * MiB / 4;
                    long start = heap.Select(each => each.End).Prepend(MiB)
                        .First(at => heap.TrueForAll(each => each.Intersect(new(at, bytes)).IsEmpty));
                    heap = [.. heap.Append(new(start, bytes)).OrderBy(each => each.Start)];
                    ledger.Allocate(new(start, bytes), Somewhere);
                }
                else
                {
                    heap = Collect(ledger, heap, number, random);
                }

                Assert.Equal(heap, ledger.Objects.Select(each => each.Range));
                ledger.Objects.ToList().ForEach(each => each.Age++);
                foreach (Order order in plan.Update(ledger, Types))
                {
                    var range = new AddressRange(order.Address, order.Bytes);
                    Assert.DoesNotContain(watches, watch => !range.Intersect(new(watch.Key, watch.Value)).IsEmpty);
                    Assert.True(order.Verb == Verb.Forget
                        ? watches.Remove(order.Address)
                        : watches.TryAdd(order.Address, order.Bytes));
                }

                Assert.All(
                    ledger.Objects.Where(each => each is { Age: > 1, Range.Length: >= 4 * MiB }),
                    each => Assert.Equal(each.Range.Length, watches[each.Range.Start]));
            }
        });

    [Theory]
    [InlineData(true, 1)]
    [InlineData(false, 2)]
    public void Only_a_collection_whose_events_all_came_kills_and_never_what_was_allocated_during_it(bool isComplete, int alive)
    {
        var ledger = new Ledger();
        ledger.Allocate(new(MiB, MiB), Somewhere);

        ledger.BeginFullCollection(7);
        ledger.Allocate(new(8 * MiB, MiB), Somewhere);
        ledger.EndCollection(8, isComplete: true);
        Assert.Equal(2, ledger.Objects.Count);
        ledger.EndCollection(7, isComplete);

        Assert.Equal((alive, 8 * MiB), (ledger.Objects.Count, ledger.Objects[^1].Range.Start));
    }

    [Fact]
    public void A_thread_id_that_is_used_again_is_no_loss_of_events()
    {
        const int Reuse = int.MaxValue;
        (LossCounter losses, int reported) = (new(), 0);
        int[] steps = [0, Reuse, 5, Reuse, unchecked(2 * Reuse), unchecked(3 * Reuse), 700, 0];

        Assert.Equal([0, 0, 5, 0, 0, 0, 700, 0], Array.ConvertAll(steps, step => losses.Advance(reported += step)));
    }

    [Fact]
    public void An_array_that_is_moved_stays_cold_until_it_is_used()
    {
        var array = new LargeObject(new(0, 4 * MiB), Somewhere);
        static Piece At(long mebibytes) => Piece.Unwatched(new(mebibytes * MiB, 2 * MiB));
        array.Observe([At(0) with { IsCold = true }, At(2) with { IsCold = true }]);

        array.Move(10 * MiB);
        array.Observe([At(10), At(12) with { WasUsed = true }]);

        Assert.Equal([true, false], array.Pieces.Select(piece => piece.IsCold));
    }

    [Fact]
    public void A_long_recording_of_a_large_heap_keeps_within_the_formats_limits()
    {
        (History history, GcLog gc) = (new(), new());
        for (int second = 0; second < 3000; second++)
        {
            var census = new Census(TimeSpan.FromSeconds(second), TimeSpan.FromSeconds(30));
            census.Add(Somewhere, default,
                [.. Enumerable.Range(0, 600).Select(at => Piece.Unwatched(new(at * 2 * MiB, 2 * MiB)))]);
            history.Add(census);
            gc.Suspend(second * 1000);
            gc.Begin(second * 1000, second % 100 == 0 ? 2 : 0, isBackground: false);
            gc.Resume((second * 1000) + 2);
        }

        List<double> times = history.Observations.ConvertAll(each => each.Seconds);
        Assert.Equal([.. Enumerable.Range(0, 188).Select(step => step * 16.0), 2999], times);
        List<HeatBand> bands = history.Draw(new Dictionary<Origin, int> { [Somewhere] = 0 });
        Assert.Equal((300, 1200 * MiB), (bands.Count, bands.Sum(band => band.Bytes)));
        GcSummary summary = gc.Summarize();
        Assert.Equal((6000, 30), (summary.PauseMilliseconds, summary.Marks.Count(mark => mark.Generation == 2)));
        Assert.InRange(summary.Marks.Count, 1000, 2000);
    }

    [Fact]
    public void A_write_heavy_site_stays_so_in_the_next_profile_unless_it_has_gone_cold()
    {
        static Profile Of(long cold, long writeHeavy) => new()
        {
            Sites =
                [new() { Name = "A._b", Kind = SiteKind.Buffer, Bytes = 100, ColdBytes = cold, WriteHeavyBytes = writeHeavy }],
        };

        Assert.Equal(80, ProfileBuilder.KeepWriteHeavy(Of(0, 0), Of(0, 80)).Sites[0].WriteHeavyBytes);
        Assert.Equal(10, ProfileBuilder.KeepWriteHeavy(Of(90, 0), Of(0, 80)).Sites[0].WriteHeavyBytes);
    }

    [SkippableFact]
    public unsafe void Headers_that_are_garbage_or_unmapped_end_a_survey_and_never_the_process()
    {
        Require.Linux();
        using var headers = new ObjectHeaders();
        byte[] garbage = GC.AllocateArray<byte>(1 << 20, pinned: true);
        new Random(1).NextBytes(garbage);

        Assert.False(headers.HoldsReferences(typeof(Guid[]).TypeHandle.Value));
        Assert.True(headers.HoldsReferences(typeof(KeyValuePair<int, string>[]).TypeHandle.Value));
        fixed (byte* start = garbage)
        {
            Assert.All([8, long.MaxValue - MiB, (long)start], at => Assert.Equal([new(at, MiB, 0, at)], headers.Survey(at, MiB)));
        }

        Assert.All<long>([0, 8, -8], type => Assert.True(headers.HoldsReferences(type)));
    }

    private static List<AddressRange> Collect(Ledger ledger, List<AddressRange> heap, int number, Random random)
    {
        (List<AddressRange> after, bool compacts) = ([], random.Next(2) == 0);
        ledger.BeginFullCollection(number);
        foreach (AddressRange each in heap.Where(_ => random.Next(4) > 0))
        {
            after.Add(compacts ? each with { Start = after is [.., var last] ? last.End : MiB } : each);
            ledger.Survive(AddressRange.Between(each.Start - 32, each.End), after[^1].Start - each.Start);
        }

        ledger.EndCollection(number, isComplete: true);
        return after;
    }
}
