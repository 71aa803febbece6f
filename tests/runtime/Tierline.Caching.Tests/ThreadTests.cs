using System.Buffers;
using static Tierline.Caching.Tests.Rig;

namespace Tierline.Caching.Tests;

public sealed class ThreadTests
{
    private const int Writers = 3, KeysEach = 1500, Steps = 25_000;

    [Theory]
    [InlineData("auto", null)]
    [InlineData("auto", 32 * MiB)]
    [InlineData("none", null)]
    public async Task No_reader_sees_a_torn_stale_or_reused_value_while_all_is_moved(string tiers, long? dramLimit)
    {
        using var rig = new Rig(options => (options.Tiering.Tiers, options.DramLimit) = (tiers, dramLimit));
        Require.That(dramLimit is null || rig.Counts.Problem is null, "it needs a slow tier");
        Task<Dictionary<string, byte[]>[]> writers =
            Task.WhenAll(Enumerable.Range(0, Writers).Select(writer => OnThread(() => FollowModel(rig.Cache, writer))));
        Task<int> reader = OnThread(() => Repeat(step =>
        {
            int key = step % (Writers * KeysEach);
            if (rig.Cache.Get($"{key}") is { Length: >= sizeof(int) } value)
            {
                int version = ~BitConverter.ToInt32(value);
                Assert.True(version % (Writers * KeysEach) == key && value.AsSpan().SequenceEqual(Value(version, value.Length)));
            }
        }));
        Task<int> janitor = OnThread(() => Repeat(_ =>
        {
            rig.Pass(1);
            Thread.Sleep(1);
        }));

        await Task.WhenAll(writers, reader, janitor);

        KeyValuePair<string, byte[]>[] expected = [.. (await writers).SelectMany(model => model)];
        TieredCacheStatistics counts = rig.Counts;
        Assert.DoesNotContain(expected, pair => !pair.Value.AsSpan().SequenceEqual(rig.Cache.Get(pair.Key)));
        Assert.Equal(expected.Length, counts.Count);
        Assert.Equal(expected.Sum(
            pair => (((2L * pair.Key.Length) + pair.Value.Length + 7) & ~7) + TieredCache.EntryOverheadBytes), counts.SizeBytes);
        Assert.Equal(counts.SizeBytes - (32 * counts.Count), counts.HotBytes + counts.ColdBytes);
        Assert.True(counts.ReclaimedBytes > 0 && (counts.Problem is not null || counts.ColdHits > 0));

        int Repeat(Action<int> action)
        {
            int step = 0;
            for (; !writers.IsCompleted; step++)
            {
                action(step);
            }

            return step;
        }
    }

    [Fact]
    public void A_value_stays_as_it_is_under_a_reader_though_it_is_replaced_and_its_segment_is_freed()
    {
        using var rig = new Rig();
        rig.Cache.TrySet("key"u8, Value(1, 100_000));

        Assert.True(rig.Cache.TryRead("key"u8, rig, static (value, rig) =>
        {
            for (int version = 2; version < 600; version++)
            {
                rig.Cache.TrySet("key"u8, Value(version, 100_000));
                rig.Tend();
            }

            Assert.True(rig.Counts.ReclaimedBytes > 32 * MiB && value.SequenceEqual(Value(1, 100_000)));
        }));
    }

    [Fact]
    public async Task A_call_that_races_with_disposal_is_right_or_says_so()
    {
        for (int round = 0; round < 10; round++)
        {
            var cache = new TieredCache();
            using var started = new CountdownEvent(2);
            Task<int>[] users = [.. Enumerable.Range(0, 2).Select(user => OnThread(() => Use(cache, user, started)))];
            started.Wait();

            cache.Dispose();
            cache.Dispose();

            await Task.WhenAll(users.Select(user => Assert.ThrowsAsync<ObjectDisposedException>(() => user)));
        }

        static int Use(TieredCache cache, int user, CountdownEvent started)
        {
            var copy = new ArrayBufferWriter<byte>();
            for (int step = 0; ; step++)
            {
                cache.Set($"{user}", Value(step, 500_000));
                copy.Clear();
                Assert.True(cache.TryGet($"{user}", copy) && copy.WrittenSpan.SequenceEqual(Value(step, 500_000)));
                _ = step == 5 && started.Signal();
            }
        }
    }

    private static Task<T> OnThread<T>(Func<T> work) => Task.Factory.StartNew(work, TaskCreationOptions.LongRunning);

    private static Dictionary<string, byte[]> FollowModel(TieredCache cache, int writer)
    {
        var random = new Random(writer);
        Dictionary<string, byte[]> model = [];
        for (int step = 0; step < Steps; step++)
        {
            int number = (writer * KeysEach) + random.Next(random.Next(2) == 0 ? KeysEach / 10 : KeysEach);
            string key = $"{number}";
            switch (random.Next(10))
            {
                case 0:
                    model.Remove(key);
                    cache.Remove(key);
                    break;
                case < 4:
                    int length = random.Next(1000) == 0 ? random.Next(5 << 20) : random.Next(10) == 0 ? 0 : random.Next(12_000);
                    cache.Set(key, model[key] = Value((step * Writers * KeysEach) + number, length));
                    break;
                default:
                    byte[] value = cache.Get(key);
                    Assert.True(
                        model.TryGetValue(key, out byte[] wanted) ? value?.AsSpan().SequenceEqual(wanted) : value is null);
                    break;
            }
        }

        return model;
    }
}
