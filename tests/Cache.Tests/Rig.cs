using System.Buffers;
using System.Runtime.InteropServices;
using Cache.Storage;
using Tierline;
using Tierline.Testing;

namespace Cache.Tests;

/// <summary>A store with no janitor and no policy: only the test moves its memory.</summary>
internal sealed class Rig : IDisposable
{
    private readonly TieredHeap _heap;

    public Rig(string tiers = "auto", long capacityBytes = 256 << 20)
    {
        var options = new TieringOptions { Policy = "none", Tiers = tiers, TolerableSlowdown = 0.2 };
        _heap = new TieredHeap(options);
        Store = new Store(_heap, capacityBytes);
        Demoter = new Demoter(Store.Log, options);
    }

    public Store Store { get; }

    public Demoter Demoter { get; }

    public int HotValues => Store.Log.Segments.Where(each => each.Group == Group.Hot).Sum(each => each.LiveBytes) / 4096;

    /// <summary>The bytes of the log that <c>mincore</c> finds in memory, asked without the library.</summary>
    public unsafe long Resident
    {
        get
        {
            fixed (byte* start = &MemoryMarshal.GetReference(Store.Log.Read(default)))
            {
                return KernelView.Resident(start, Store.Log.GetSnapshot().SizeBytes);
            }
        }
    }

    public static Rig OnStorage()
    {
        Require.Linux();
        using var probe = new TieredHeap();
        TierSnapshot storage = probe.GetSnapshot().Tiers.Single(tier => tier.Kind == TierKind.Storage);
        Require.That(storage.IsAvailable, $"it needs the storage tier: {storage.UnavailableReason}");
        return new Rig("storage");
    }

    /// <summary>A value that no other version equals anywhere, and that has no zero, as discarded memory would.</summary>
    public static byte[] Value(int version, int length = 4096)
    {
        byte[] value = new byte[length];
        value.AsSpan().Fill(1);
        MemoryMarshal.Cast<byte, int>(value.AsSpan()).Fill(~version);
        return value;
    }

    public bool Set(int key, byte[] value) => Store.TrySet(BitConverter.GetBytes(key), value);

    public bool Remove(int key) => Store.Remove(BitConverter.GetBytes(key));

    public byte[] Get(int key)
    {
        var copy = new ArrayBufferWriter<byte>();
        return Store.TryRead(BitConverter.GetBytes(key), copy, static (value, copy) => copy.Write(value))
            ? copy.WrittenSpan.ToArray()
            : null;
    }

    public void Fill(int keys) => Assert.True(Enumerable.Range(0, keys).All(key => Set(key, Value(key))));

    public void Read(IEnumerable<int> keys, int times = 1) =>
        Assert.True(Enumerable.Repeat(keys, times).SelectMany(all => all).All(key => Get(key).SequenceEqual(Value(key))));

    public void Tidy()
    {
        Store.Heat.Age(Store.Hits, Store.Count);
        for (int batch = 0; batch < 100 && Store.Compactor.Run(); batch++)
        {
        }
    }

    public void Dispose()
    {
        Store.Dispose();
        _heap.Dispose();
    }
}
