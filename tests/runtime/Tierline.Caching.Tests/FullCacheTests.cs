using System.Buffers;
using static Tierline.Caching.Tests.Rig;

namespace Tierline.Caching.Tests;

/// <summary>Many threads on a cache that is at its limits all the time.</summary>
public sealed class FullCacheTests
{
    [Fact]
    public async Task Large_values_from_many_threads_are_never_refused()
    {
        using var cache = new TieredCache(new TieredCacheOptions { SizeLimit = 8 * MiB });
        byte[] value = Value(1, 2_000_000);

        await OnThreads(16, writer =>
        {
            for (int step = 0; step < 30; step++)
            {
                cache.Set($"{writer}:{step}", value);
                Assert.True(cache.Get($"{writer}:{step}")?.SequenceEqual(value) ?? true);
            }
        });

        Assert.InRange(cache.GetStatistics().Count, 1, 4);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_reader_that_waits_keeps_its_own_value_and_holds_up_no_writer(bool writesToBuffer)
    {
        using var rig = new Rig(options => options.SizeLimit = 8 * MiB);
        using ManualResetEventSlim isInside = new(), mayLeave = new();
        var buffer = new WaitingWriter(Wait);
        rig.Fill([0], 100_000);
        Task reader = OnThreads(1, _ =>
        {
            Assert.True(writesToBuffer ? rig.Cache.TryGet("0", buffer) : rig.Cache.TryRead("0\0"u8, 0, (value, _) =>
            {
                Wait();
                buffer.Copy.Write(value);
            }));
        });
        isInside.Wait();

        // Twice the addresses that the log has.
        for (int version = 1; version < 600; version++)
        {
            rig.Cache.Set("0", Value(version, 1_000_000));
            Assert.Equal(~version, BitConverter.ToInt32(rig.Cache.Get("0")));
        }

        Assert.InRange(rig.DramBytes, 0, 64 * MiB);
        mayLeave.Set();
        await reader;
        Assert.True(buffer.Copy.WrittenSpan.SequenceEqual(Value(0, 100_000)));

        void Wait()
        {
            isInside.Set();
            mayLeave.Wait();
        }
    }

    /// <summary>Each thread has a dictionary of its own keys. The cache may lack one, and never has another value.</summary>
    [Theory]
    [InlineData(1, 16 << 10, true, 2000)]
    [InlineData(2, 6 << 20, true, 600_000)]
    [InlineData(3, 16 << 10, false, 2000)]
    [InlineData(4, 6 << 20, false, 600_000)]
    public async Task It_agrees_with_a_dictionary_but_for_what_it_may_evict(int seed, int limit, bool evicts, int longest)
    {
        const int Threads = 6, KeysEach = 12;
        using var rig = new Rig(options => (options.SizeLimit, options.Evicts) = (limit, evicts));
        int lacking = 0;

        await OnThreads(Threads, thread =>
        {
            (var random, Dictionary<string, byte[]> model) = (new Random((seed * Threads) + thread), []);
            for (int step = 0; step < 1000; step++)
            {
                int number = (thread * KeysEach) + random.Next(KeysEach);
                Step(random, model, $"{number}", version: (step * Threads * KeysEach) + number);
                Assert.InRange(rig.Counts.SizeBytes, 0, limit + (Threads * (longest + 100L)));
            }
        });

        Assert.InRange(lacking, 50, int.MaxValue);
        Assert.InRange(rig.Counts.SizeBytes, 0, limit);
        Assert.Equal(rig.Counts.SizeBytes - (32 * rig.Counts.Count), rig.Counts.HotBytes + rig.Counts.ColdBytes);

        void Step(Random random, Dictionary<string, byte[]> model, string key, int version)
        {
            switch (random.Next(20))
            {
                case 0:
                    rig.Cache.Remove(key);
                    model.Remove(key);
                    break;
                case 1 when key is "0" or "1":
                    rig.Pass(2);
                    break;
                case < 10:
                    byte[] value = Value(version, random.Next(longest));
                    Exception refusal = Record.Exception(() => rig.Cache.Set(key, value));
                    Assert.True(refusal is null || (!evicts && refusal is InsufficientMemoryException), $"{refusal}");
                    Interlocked.Add(ref lacking, refusal is null ? 0 : 1);
                    _ = refusal is null ? model[key] = value : null;
                    break;
                default:
                    byte[] found = rig.Cache.Get(key);
                    Interlocked.Add(ref lacking, found is null && evicts && model.Remove(key) ? 1 : 0);
                    Assert.True(model.TryGetValue(key, out byte[] wanted) ? found?.SequenceEqual(wanted) : found is null);
                    break;
            }
        }
    }

    private static Task OnThreads(int count, Action<int> work) => Task.WhenAll(
        Enumerable.Range(0, count).Select(thread => Task.Factory.StartNew(() => work(thread), TaskCreationOptions.LongRunning)));

    private sealed class WaitingWriter(Action wait) : IBufferWriter<byte>
    {
        public ArrayBufferWriter<byte> Copy { get; } = new();

        public void Advance(int count) => Copy.Advance(count);

        public Memory<byte> GetMemory(int sizeHint = 0) => Copy.GetMemory(sizeHint);

        public Span<byte> GetSpan(int sizeHint = 0)
        {
            wait();
            return Copy.GetSpan(sizeHint);
        }
    }
}
