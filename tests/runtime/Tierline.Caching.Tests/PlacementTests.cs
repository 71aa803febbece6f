using System.Buffers;
using static Tierline.Caching.Tests.Rig;

namespace Tierline.Caching.Tests;

[Trait("Suite", "Slow")]
public sealed class PlacementTests
{
    private const int Keys = 40_000, Length = 2000;
    private const long Bytes = (long)Keys * Length;

    private static readonly int[] All = [.. Enumerable.Range(0, Keys)];

    [SkippableTheory]
    [InlineData(Keys, Length)]
    [InlineData(300_000, 200)]
    public void A_scattered_twentieth_stays_in_DRAM_and_the_rest_leaves(int keys, int length)
    {
        using Rig rig = OnStorage();
        int[] hot = [.. Enumerable.Range(0, keys / 20).Select(index => index * 20)];
        rig.Fill(Enumerable.Range(0, keys), length);

        rig.Pass(3, () => rig.Read(hot, length));

        // A segment may be a quarter idle. Beside the hot values there are three open segments and two spare ones.
        Assert.InRange(rig.Cache.GetSnapshot().FastBytes, hot.Length * length, (hot.Length * (length + 24) * 4 / 3) + (10 * MiB));
        Assert.InRange(rig.Cache.GetSnapshot().SlowBytes, 0.85 * keys * length, 1.2 * keys * length);
        Assert.InRange(rig.Counts.IndexBytes, 24 * keys, 40 * keys);
        Assert.Equal(0, rig.Counts.ColdHits);
        Assert.All(rig.Cache.GetSnapshot().Sites, site =>
            Assert.Matches(@"^TieredCache 'cache[-\d]*': (hot|cold) values$", site.Name));
        rig.Read(Enumerable.Range(0, keys), length);
    }

    [SkippableFact]
    public void While_tiering_is_stopped_all_values_are_in_DRAM_and_none_is_evicted()
    {
        using Rig rig = OnStorage(options => options.DramLimit = 48 * MiB);
        rig.Fill(All, Length);
        rig.Pass(2);

        new Control.Order(Enabled: false).CarryOut([rig.Cache.Heap.Core]);
        rig.Fill(Enumerable.Range(Keys, Keys), Length);
        rig.Pass(2);

        Assert.Equal(2 * Keys, rig.Counts.Count);
        Assert.InRange(rig.DramBytes, 1.9 * Bytes, double.MaxValue);

        new Control.Order(Enabled: true).CarryOut([rig.Cache.Heap.Core]);
        rig.Tend();

        Assert.InRange(rig.DramBytes, 0, 48 * MiB);
        rig.Read(Enumerable.Range(0, 2 * Keys), Length);
    }

    [SkippableFact]
    public void A_scan_makes_nothing_hot_and_the_pages_that_it_brought_back_leave_again()
    {
        using Rig rig = Cold();
        long hot = rig.Counts.HotBytes;

        rig.Read(All, Length);
        Assert.InRange(rig.DramBytes, 0, 46 * MiB);
        rig.Pass(1);

        Assert.Equal(hot, rig.Counts.HotBytes);
        Assert.InRange(rig.DramBytes, 0, 12 * MiB);
    }

    [SkippableFact]
    public void A_new_hot_set_comes_back_at_its_second_read_and_the_old_one_leaves()
    {
        using Rig rig = Cold();
        foreach (int[] hot in (int[][])[Part(5, 0), Part(5, 1)])
        {
            rig.Read(hot, Length, times: 2);
            long coldHits = rig.Counts.ColdHits;
            rig.Pass(3, () => rig.Read(hot, Length));

            Assert.Equal(coldHits, rig.Counts.ColdHits);
            Assert.InRange(rig.Counts.HotBytes, Bytes / 5, (Bytes / 5) + (5 * MiB));
        }
    }

    [SkippableTheory]
    [InlineData(1, false)]
    [InlineData(0, true)]
    public void Values_that_are_read_seldom_stay_if_their_faults_cost_more_than_is_tolerable(double slowdown, bool stay)
    {
        using Rig rig = Cold(options => options.Tiering.TolerableSlowdown = slowdown);
        long coldHits = 0;
        for (int round = 0; round < 6; round++)
        {
            coldHits = rig.Counts.ColdHits;
            rig.Read(Part(20, 0), Length);
            rig.Pass(2);
        }

        Assert.Equal(stay, rig.Counts.ColdHits == coldHits);
    }

    [SkippableFact]
    public void Under_a_DRAM_limit_nothing_is_lost_and_the_most_read_values_have_the_DRAM()
    {
        using Rig rig = OnStorage(options => options.DramLimit = 48 * MiB);
        foreach (int[] batch in All.Chunk(2000))
        {
            rig.Fill(batch, Length);
            Assert.InRange(rig.DramBytes, 0, 48 * MiB);
        }

        long coldHits = 0;
        foreach (int[] batch in All.Concat(All).Chunk(8000))
        {
            rig.Read(batch, Length, times: 2);
            coldHits = rig.Counts.ColdHits;
            rig.Read(Part(10, 0), Length, times: 3);
            Assert.InRange(rig.DramBytes, 0, 48 * MiB);
            rig.Tend();
        }

        Assert.InRange(rig.Counts.ColdHits - coldHits, 0, 100);
        Assert.Equal(0, rig.Counts.Evictions);
    }

    [SkippableFact]
    public void The_space_of_values_that_expire_or_are_removed_comes_back_unasked()
    {
        using Rig rig = OnStorage();
        rig.Fill(Part(2, 0), Length, new() { AbsoluteExpirationRelativeToNow = 5 * ColdAfter });
        rig.Fill(Part(2, 1), Length);
        rig.Pass(3);

        Array.ForEach([.. Part(2, 1).Except(Part(10, 1))], key => rig.Cache.Remove($"{key}"));
        rig.Pass(3);

        Assert.Equal(Keys / 10, rig.Counts.Count);
        Assert.InRange(rig.DramBytes + rig.Cache.GetSnapshot().SlowBytes, Bytes / 10, (Bytes / 5) + (10 * MiB));
        rig.Read(Part(10, 1), Length);
    }

    [Fact]
    public void Writers_reclaim_space_themselves_when_maintenance_falls_behind()
    {
        using var rig = new Rig(options => (options.Tiering.Tiers, options.SizeLimit) = ("none", 4 * MiB));

        // Each segment keeps a small value alive, so none dies by itself.
        for (int key = 1; key <= 800; key++)
        {
            rig.Fill([0], 500_000);
            rig.Fill([key], 100);
        }

        Assert.InRange(rig.Counts.DeadBytes, 0, 36 * MiB);
        rig.Read(Enumerable.Range(1, 800), 100);
    }

    [Fact]
    public void Reads_and_writes_through_the_buffer_interface_allocate_nothing_for_each_entry()
    {
        using var rig = new Rig();
        (string[] keys, var value) = ([.. All.Select(key => $"{key}")], new ReadOnlySequence<byte>(Value(1, 100)));
        (var copy, var options) =
            (new ArrayBufferWriter<byte>(100), new DistributedCacheEntryOptions { SlidingExpiration = ColdAfter });
        IBufferDistributedCache cache = rig.Cache;

        Assert.InRange(Allocated(key => cache.Set(key, value, options)), 0, Keys * 4);
        Allocated(Read);
        Assert.Equal(0, Allocated(Read));
        Assert.Equal(4 * Keys, rig.Counts.Hits);

        void Read(string key)
        {
            copy.ResetWrittenCount();
            cache.TryGet(key, copy);
            copy.ResetWrittenCount();
            ValueTask<bool> read = cache.TryGetAsync(key, copy);
            Assert.True(read.IsCompletedSuccessfully && read.Result);
        }

        long Allocated(Action<string> action)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            Array.ForEach(keys, action);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }
    }

    private static int[] Part(int parts, int remainder) => [.. All.Where(key => key % parts == remainder)];

    private static Rig Cold(Action<TieredCacheOptions> configure = null)
    {
        Rig rig = OnStorage(configure);
        rig.Fill(All, Length);
        rig.Pass(2);
        return rig;
    }
}
