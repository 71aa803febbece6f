using static Tierline.Caching.Tests.Rig;

namespace Tierline.Caching.Tests;

[Trait("Suite", "Slow")]
public sealed class LimitTests
{
    [Fact]
    public void Past_the_size_limit_the_unread_are_evicted_and_each_new_value_is_there()
    {
        using var rig = new Rig(options => options.SizeLimit = MiB);
        int[] read = [.. Enumerable.Range(0, 100)];
        rig.Fill(read, 1000);
        for (int key = 100; key < 20_000; key++)
        {
            rig.Fill([key], key % 2000);
            rig.Read([key], key % 2000);
            rig.Read([key % 100], 1000);
            Assert.InRange(rig.Counts.SizeBytes, 0, MiB);
        }

        Assert.Equal(20_000, rig.Counts.Count + rig.Counts.Evictions);
        Assert.InRange(rig.Counts.SizeBytes, 0.99 * MiB, MiB);
    }

    [Fact]
    public void A_cache_that_may_not_evict_refuses_to_grow_and_loses_nothing()
    {
        using var rig =
            new Rig(options => (options.SizeLimit, options.Evicts) = (10 * (4096 + TieredCache.EntryOverheadBytes), false));
        rig.Fill(Enumerable.Range(0, 9), 4094);
        rig.Fill([9], 4094, new() { AbsoluteExpirationRelativeToNow = ColdAfter });

        Assert.False(rig.Cache.TrySet("x"u8, []));
        Assert.Contains("no room", Assert.Throws<InsufficientMemoryException>(() => rig.Fill([0], 4095)).Message);
        rig.Fill([1], 4094);
        rig.Read(Enumerable.Range(0, 10), 4094);
        rig.Clock.Advance(ColdAfter);
        Assert.True(rig.Cache.TrySet("x"u8, []));
    }

    [Theory]
    [InlineData(
        1, TieredCache.MaxValueBytes + 1, 1024 * MiB, "The value has 67108865 bytes, and the cache's limit for one is 64 MiB")]
    [InlineData(32_769, 1, 1024 * MiB, "The key has 65538 bytes, and the cache's limit for one is 64 KiB")]
    [InlineData(1, 1 << 20, MiB, "The value has 1048576 bytes, and the cache's SizeLimit is 1 MiB")]
    public void What_is_too_large_is_refused_by_name_and_a_cache_that_may_not_evict_loses_nothing(
        int keyLength, int length, long limit, string message)
    {
        using var rig = new Rig(options => (options.SizeLimit, options.Evicts) = (limit, false));
        rig.Fill([1], 10);

        Assert.StartsWith(
            message, Assert.Throws<ArgumentException>(() => rig.Cache.Set(new('1', keyLength), new byte[length])).Message);
        rig.Read([1], 10);
    }

    [Theory]
    [InlineData(1 << 20, false)]
    [InlineData(TieredCache.MaxValueBytes + 1, true)]
    public void A_value_that_an_evicting_cache_cannot_keep_takes_the_old_one_with_it_and_no_other(int length, bool isPastLimit)
    {
        using var rig = new Rig(options => options.SizeLimit = MiB);
        rig.Fill([1, 2], 10);

        Exception error = Record.Exception(() => rig.Cache.Set("1", new byte[length]));

        Assert.Equal(isPastLimit ? typeof(ArgumentException) : null, error?.GetType());
        Assert.Null(rig.Cache.Get("1"));
        rig.Read([2], 10);
    }

    [Theory]
    [InlineData(2, false)]
    [InlineData(20, false)]
    [InlineData(2, true)]
    public void New_entries_of_a_quarter_of_its_size_last_until_they_are_read(int oldReads, bool areOthersInUse)
    {
        using var rig = new Rig(options => options.SizeLimit = 4 * MiB);
        foreach (int key in Enumerable.Range(0, 8000))
        {
            rig.Fill([key], 1000);
            rig.Read([key], 1000, oldReads);
        }

        // These were evicted, and their return narrows the window.
        rig.Fill(Enumerable.Range(3000, areOthersInUse ? 0 : 500), 1000);
        int[] fresh = [.. Enumerable.Range(10_000, 1000)];
        foreach (int key in fresh)
        {
            Assert.Null(rig.Cache.Get($"{key}"));
            rig.Fill([key], 1000);
            for (int step = 0; step < 3 && areOthersInUse; step++)
            {
                rig.Cache.Refresh($"{5000 + (((3 * key) + step) % 3000)}");
            }
        }

        Assert.InRange(fresh.Count(key => rig.Cache.Get($"{key}") is not null), 950, 1000);
    }

    [Fact]
    public void The_largest_key_and_value_come_back_whole_from_any_tier()
    {
        using var rig = new Rig();
        string key = new('k', TieredCache.MaxKeyBytes / 2);
        byte[] value = Value(7, TieredCache.MaxValueBytes);
        rig.Cache.Set(key, value, new() { SlidingExpiration = TimeSpan.FromDays(1) });
        rig.Pass(2);

        Assert.True(rig.Counts.Problem is not null || rig.Counts.HotBytes == 0);
        Assert.All(Enumerable.Range(0, 3), _ => Assert.True(value.AsSpan().SequenceEqual(rig.Cache.Get(key))));
    }

    [SkippableTheory]
    [InlineData("none", null, 2000)]
    [InlineData("none", null, 0)]
    [InlineData("storage", null, 0)]
    [InlineData("storage", 16 * MiB, 2000)]
    public void The_DRAM_limit_holds_without_a_slow_tier_with_a_full_one_and_against_the_index(
        string tiers, long? disk, int length)
    {
        Require.Storage();
        using var rig = new Rig(
            options => (options.DramLimit, options.Tiering.Tiers, options.Tiering.StorageLimit) = (40 * MiB, tiers, disk));
        foreach (int[] batch in Enumerable.Range(0, length == 0 ? 800_000 : 60_000).Chunk(20_000))
        {
            rig.Fill(batch, length);
            rig.Read(batch[^1..], length);
            Assert.InRange(rig.DramBytes, 0, 40 * MiB);
            rig.Tend();
        }

        Assert.True(rig.Counts.Evictions > 0);
        Assert.Equal(tiers == "none" || disk is not null, rig.Counts.Problem is not null);
    }

    [SkippableFact]
    public void A_long_cold_value_is_replaced_or_removed_without_being_read()
    {
        using Rig rig = OnStorage();
        int[] keys = [.. Enumerable.Range(0, 4000)];
        rig.Fill(keys, 5000);
        rig.Pass(3);
        long cold = rig.Cache.GetSnapshot().SlowBytes;

        rig.Fill(keys[..1000], 10);
        Array.ForEach(keys[1000..1500], key => rig.Cache.Remove($"{key}"));

        Assert.InRange(rig.Cache.GetSnapshot().SlowBytes, Math.Max(cold, 14 * MiB), long.MaxValue);
        Assert.Equal(3500, rig.Counts.Count);
        rig.Read(keys[..1000], 10);
        rig.Read(keys[1500..], 5000);
    }

    [Theory]
    [InlineData(1000, null, "SizeLimit is in bytes")]
    [InlineData(null, -1, "DramLimit is a positive number")]
    public void A_wrong_limit_is_named(int? size, int? dram, string message) => Assert.StartsWith(
        message, Assert.ThrowsAny<ArgumentException>(() => new TieredCache(new() { SizeLimit = size, DramLimit = dram }))
            .Message);
}
