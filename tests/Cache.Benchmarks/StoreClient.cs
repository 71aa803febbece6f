using Cache.Storage;

namespace Cache.Benchmarks;

internal sealed class StoreClient(Store store) : IClient
{
    private readonly byte[] _key = new byte[Records.KeyBytes], _value = Records.NewValue(), _read = Records.NewValue();

    public void Execute(Operation[] batch)
    {
        foreach ((int number, bool isWrite) in batch)
        {
            Span<byte> key = Records.Key(number, _key);
            bool isDone = isWrite
                ? store.TrySet(key, Records.Stamp(number, _value))
                : store.TryRead(key, _read, static (value, copy) => value.CopyTo(copy));
            Records.Check(number, !isDone ? [] : isWrite ? _value : _read);
        }
    }

    public void Dispose()
    {
    }
}
