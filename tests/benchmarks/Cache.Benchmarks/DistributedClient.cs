using System.Buffers;
using Microsoft.Extensions.Caching.Distributed;

namespace Cache.Benchmarks;

/// <summary>
/// Reads into a buffer as <c>HybridCache</c> does, or if <see cref="TakesArrays"/> just takes what <c>Get</c> returns.
/// </summary>
internal sealed class DistributedClient(IDistributedCache cache) : IClient
{
    private readonly byte[] _value = Records.NewValue();
    private readonly ArrayBufferWriter<byte> _read = new(Records.Lengths.Most);
    private readonly DistributedCacheEntryOptions _options = new();

    public static bool TakesArrays { get; set; }

    public void Execute(Operation[] batch)
    {
        foreach ((int number, bool isWrite) in batch)
        {
            if (isWrite)
            {
                cache.Set(Records.Key(number), Records.Stamp(number, _value).ToArray(), _options);
            }
            else
            {
                Records.Check(number, TakesArrays ? cache.Get(Records.Key(number)) : Read(Records.Key(number)));
            }
        }
    }

    public void Dispose()
    {
    }

    private ReadOnlySpan<byte> Read(string key)
    {
        _read.ResetWrittenCount();
        if (cache is IBufferDistributedCache buffers)
        {
            buffers.TryGet(key, _read);
        }
        else
        {
            _read.Write(cache.Get(key));
        }

        return _read.WrittenSpan;
    }
}
