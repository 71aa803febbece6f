using System.Buffers;
using CsCheck;
using Microsoft.Extensions.Caching.Memory;
using Microsoft.Extensions.Internal;
using Microsoft.Extensions.Options;

namespace Tierline.Caching.Tests;

public sealed class ModelTests
{
    private static readonly string[] Keys =
        ["", "a", "A", "a\0", "\ud800", "\ud801", "é", "e\u0301", new('k', 1000), "10", "11", "12"];

    [Fact]
    public void Any_calls_at_any_times_give_what_MemoryDistributedCache_gives() => Seeded.Check(Gen.Int, 12, seed =>
    {
        using var rig = new Rig();
        var random = new Random(seed);
        var model = new MemoryDistributedCache(
            Options.Create(new MemoryDistributedCacheOptions { Clock = new SystemClock(rig.Clock), SizeLimit = null }));
        for (int step = 0; step < 1500; step++)
        {
            string key = Keys[random.Next(Keys.Length)];
            var written = new ArrayBufferWriter<byte>();
            switch (random.Next(12))
            {
                case < 3:
                    // Large values fill segments, so that entries are compacted and demoted between their uses.
                    byte[] value = Rig.Value(step, random.Next(8) == 0 ? random.Next(900_000) : random.Next(20));
                    var options = new DistributedCacheEntryOptions
                    {
                        AbsoluteExpiration = Maybe() is { } span ? rig.Clock.GetUtcNow() + span - TimeSpan.FromSeconds(3) : null,
                        AbsoluteExpirationRelativeToNow = Maybe(),
                        SlidingExpiration = Maybe(),
                    };
                    Array.ForEach<IDistributedCache>([model, rig.Cache], cache => cache.Set(key, value, options));
                    break;
                case 3:
                    Array.ForEach<IDistributedCache>([model, rig.Cache], cache => cache.Refresh(key));
                    break;
                case 4 when random.Next(3) == 0:
                    Array.ForEach<IDistributedCache>([model, rig.Cache], cache => cache.Remove(key));
                    break;
                case 5:
                    // Whole seconds land on the instants of expiry, and single ticks just before them.
                    rig.Clock.Advance(TimeSpan.FromSeconds(random.Next(1, 4)) - TimeSpan.FromTicks(random.Next(8) / 7));
                    break;
                case 6:
                    rig.Tend();
                    break;
                case 7:
                    Assert.True(AreSame(model.Get(key), rig.Cache.TryGet(key, written) ? written.WrittenSpan.ToArray() : null));
                    break;
                default:
                    Assert.True(AreSame(model.Get(key), rig.Cache.Get(key)), $"step {step}");
                    break;
            }
        }

        Assert.All([rig.Counts.Hits, rig.Counts.Misses, rig.Counts.ReclaimedBytes], count => Assert.True(count > 0));

        TimeSpan? Maybe() => random.Next(3) == 0 ? TimeSpan.FromSeconds(random.Next(1, 15)) : null;
    });

    [Fact]
    public void The_longest_spans_mean_never()
    {
        using var rig = new Rig();
        rig.Fill([1], 8, new() { SlidingExpiration = TimeSpan.MaxValue, AbsoluteExpirationRelativeToNow = TimeSpan.MaxValue });
        rig.Clock.Advance(TimeSpan.FromDays(100_000));

        rig.Read([1], 8, times: 2);
    }

    [Fact]
    public void Changing_an_array_that_was_set_or_read_changes_no_value()
    {
        using var rig = new Rig();
        byte[] value = [1, 2];
        rig.Cache.Set("key", value);
        (value[0], rig.Cache.Get("key")[1]) = (9, 9);

        Assert.Equal([1, 2], rig.Cache.Get("key"));
    }

    [Fact]
    public async Task A_value_may_come_in_pieces_and_a_cancelled_call_does_nothing()
    {
        using var rig = new Rig();
        IBufferDistributedCache cache = rig.Cache;
        var pipe = new System.IO.Pipelines.Pipe();
        pipe.Writer.Write(Rig.Value(1, 20_000));
        await pipe.Writer.CompleteAsync();
        ReadOnlySequence<byte> pieces = (await pipe.Reader.ReadAsync()).Buffer;

        await cache.SetAsync("key", pieces, new());
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => cache.RemoveAsync("key", new CancellationToken(true)));

        Assert.False(pieces.IsSingleSegment);
        Assert.Equal(Rig.Value(1, 20_000), await cache.GetAsync("key"));
    }

    private static bool AreSame(byte[] one, byte[] other) =>
        (one is null) == (other is null) && one.AsSpan().SequenceEqual(other);

    private sealed class SystemClock(TimeProvider clock) : ISystemClock
    {
        public DateTimeOffset UtcNow => clock.GetUtcNow();
    }
}
