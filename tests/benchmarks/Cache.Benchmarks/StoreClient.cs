using Tierline.Caching;

namespace Cache.Benchmarks;

/// <summary>The reads of a batch that go to disk overlap, as FASTER's do.</summary>
internal sealed class StoreClient(TieredCache store) : IClient
{
    private readonly byte[] _keys = new byte[Plan.MaxPipeline * Records.KeyBytes], _value = Records.NewValue(),
        _read = Records.NewValue();

    public void Execute(Operation[] batch)
    {
        for (int index = 0; index < batch.Length; index++)
        {
            Records.Key(batch[index].Key, KeyAt(index));
            if (!batch[index].IsWrite)
            {
                store.Prefetch(KeyAt(index));
            }
        }

        for (int index = 0; index < batch.Length; index++)
        {
            (int number, bool isWrite) = batch[index];
            bool isDone = isWrite
                ? store.TrySet(KeyAt(index), Records.Stamp(number, _value))
                : store.TryRead(KeyAt(index), _read, static (value, copy) => value.CopyTo(copy));
            Records.Check(number, !isDone ? [] : isWrite ? _value : _read);
        }
    }

    public void Dispose()
    {
    }

    private Span<byte> KeyAt(int index) => _keys.AsSpan(index * Records.KeyBytes, Records.KeyBytes);
}
