using System.Runtime.InteropServices;

namespace Cache.Storage;

/// <summary>A part of the index. Its lock guards its entries, and the bytes in the log that they point to.</summary>
internal sealed class Shard
{
    private readonly Dictionary<byte[], Entry> _entries = new(KeyComparer.Instance);
    private readonly Dictionary<byte[], Entry>.AlternateLookup<ReadOnlySpan<byte>> _bySpan;

    public Shard() => _bySpan = _entries.GetAlternateLookup<ReadOnlySpan<byte>>();

    public delegate void Visitor(ref Entry entry);

    public Lock Gate { get; } = new();

    public int Count => _entries.Count;

    public long Hits { get; set; }

    public long Misses { get; set; }

    /// <summary>The key's entry, or a null reference.</summary>
    public ref Entry Find(ReadOnlySpan<byte> key) => ref CollectionsMarshal.GetValueRefOrNullRef(_bySpan, key);

    public void Add(ReadOnlySpan<byte> key, Entry entry)
    {
        // The index is all DRAM, so it grows by a quarter where a dictionary would double.
        if (Count == _entries.Capacity)
        {
            _entries.EnsureCapacity(Count + (Count / 4) + 1);
        }

        _bySpan[key] = entry;
    }

    public bool Remove(ReadOnlySpan<byte> key, out Entry entry)
    {
        bool removed = _bySpan.Remove(key, out _, out entry);
        if (removed && Count < _entries.Capacity / 4)
        {
            _entries.TrimExcess();
        }

        return removed;
    }

    public void Visit(Func<Extent, bool> wanted, Visitor visitor)
    {
        foreach ((byte[] key, Entry entry) in _entries)
        {
            if (wanted(entry.Extent))
            {
                visitor(ref Find(key));
            }
        }
    }
}
