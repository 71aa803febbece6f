using System.IO.Hashing;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using Tierline.Caching.Threading;

namespace Tierline.Caching.Indexing;

/// <summary>Spreads keys over shards, by a hash whose seed no client knows.</summary>
internal sealed class KeyIndex(Epochs epochs, long sizeLimit, long? seed)
{
    private const int MaxShards = 1024, LimitPerShard = 16 << 20;

    private readonly long _seed = seed ?? BitConverter.ToInt64(RandomNumberGenerator.GetBytes(sizeof(long)));

    public Shard[] Shards { get; } =
    [
        .. Enumerable.Range(0, (int)BitOperations.RoundUpToPowerOf2((uint)Math.Clamp(sizeLimit / LimitPerShard, 1, MaxShards)))
            .Select(_ => new Shard(epochs)),
    ];

    public long Bytes => Shards.Sum(shard => shard.Bytes);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Shard ShardOf(ReadOnlySpan<byte> key, out uint hash)
    {
        ulong wide = XxHash3.HashToUInt64(key, _seed);
        hash = (uint)(wide >> 32);
        return Shards[(int)wide & (Shards.Length - 1)];
    }

    /// <summary>With a key's hash that makes 96 bits, of which no two keys have the same in practice.</summary>
    public ulong Fingerprint(ReadOnlySpan<byte> key) => XxHash64.HashToUInt64(key, ~_seed);

    /// <summary>Adds entries from a random place on, without locks: so one may be torn, or seen twice.</summary>
    public int Sample(Random random, Span<(int Shard, Entry Entry)> sample)
    {
        int count = 0;
        for (int turn = 0, first = random.Next(Shards.Length); turn < Shards.Length && count < sample.Length; turn++)
        {
            int shard = (first + turn) & (Shards.Length - 1);
            Table table = Shards[shard].Table;
            for (int left = table.Capacity, slot = random.Next(left); left > 0 && count < sample.Length; left--)
            {
                sample[count] = (shard, table[slot = table.Next(slot)]);
                count += sample[count].Entry.Place.IsNowhere ? 0 : 1;
            }
        }

        return count;
    }
}
