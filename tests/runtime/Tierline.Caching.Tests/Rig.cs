using System.Runtime.InteropServices;
using Microsoft.Extensions.Time.Testing;

namespace Tierline.Caching.Tests;

/// <summary>A cache whose maintenance works only when the test says, on a fake clock.</summary>
internal sealed class Rig : IDisposable
{
    public const long MiB = 1 << 20;

    public static readonly TimeSpan ColdAfter = TimeSpan.FromSeconds(5);

    private readonly long _startedAt;

    public Rig(Action<TieredCacheOptions> configure = null)
    {
        var options = new TieredCacheOptions { SizeLimit = 1024 * MiB, TimeProvider = Clock };

        // Real faults take real time, which must not steer a test.
        (options.Tiering.ColdAfter, options.Tiering.TolerableSlowdown) = (ColdAfter, 1);
        configure?.Invoke(options);
        (Cache, _startedAt) = (new TieredCache(options, seed: 1), Clock.GetTimestamp());
    }

    public FakeTimeProvider Clock { get; } = new();

    public TieredCache Cache { get; }

    public TieredCacheStatistics Counts => Cache.GetStatistics();

    /// <summary>By the kernel's count, but for the index.</summary>
    public long DramBytes => Cache.GetSnapshot().FastBytes + Counts.IndexBytes;

    public static Rig OnStorage(Action<TieredCacheOptions> configure = null)
    {
        Require.Storage();
        return new Rig(options =>
        {
            options.Tiering.Tiers = "storage";
            configure?.Invoke(options);
        });
    }

    /// <summary>A value that no other version equals anywhere, and that has no zero, as discarded memory would.</summary>
    public static byte[] Value(int version, int length)
    {
        byte[] value = new byte[length];
        value.AsSpan().Fill(1);
        MemoryMarshal.Cast<byte, int>(value.AsSpan()).Fill(~version);
        return value;
    }

    public void Fill(IEnumerable<int> keys, int length, DistributedCacheEntryOptions options = null)
    {
        foreach (int key in keys)
        {
            Cache.Set($"{key}", Value(key, length), options ?? new());
        }
    }

    public void Read(IEnumerable<int> keys, int length, int times = 1) => Assert.DoesNotContain(
        Enumerable.Repeat(keys, times).SelectMany(all => all), key =>
            !Cache.Get($"{key}").AsSpan().SequenceEqual(Value(key, length)));

    public void Tend() => Cache.Maintenance.Tend(Clock.GetElapsedTime(_startedAt), static () => false);

    /// <summary>Lets some cold times pass, with something done in each half of one.</summary>
    public void Pass(int coldTimes, Action meanwhile = null)
    {
        for (int half = 0; half < 2 * coldTimes; half++)
        {
            Tend();
            meanwhile?.Invoke();
            Clock.Advance(ColdAfter / 2);
        }

        Tend();
    }

    public void Dispose() => Cache.Dispose();
}
