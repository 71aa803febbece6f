namespace Stores;

/// <summary>Values of 1 KB in a dictionary, of which the newest tenth is read.</summary>
internal sealed class Objects : IStore
{
    private const int ValueBytes = 1000;

    private readonly Dictionary<int, byte[]> _values;

    public Objects(long bytes)
    {
        _values = Enumerable.Range(0, (int)(bytes / ValueBytes)).ToDictionary(key => key, key => IStore.Value(key, ValueBytes));
        GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);
    }

    public long ColdBytes => _values.Count * 9L / 10 * ValueBytes;

    public void Step(Random random)
    {
        for (int read = 0; read < 10_000; read++)
        {
            _ = _values[_values.Count - 1 - random.Next(_values.Count / 10)].AsSpan().Count((byte)0);
        }
    }

    public long CountWrong() => _values.Count(entry => !IStore.Value(entry.Key, ValueBytes).AsSpan().SequenceEqual(entry.Value));
}
