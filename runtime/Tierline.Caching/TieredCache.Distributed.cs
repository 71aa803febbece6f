using System.Buffers;
using System.Runtime.InteropServices;
using Microsoft.Extensions.Caching.Distributed;
using Tierline.Caching.Threading;

namespace Tierline.Caching;

// The asynchronous members complete at once. A cold value's page fault is far shorter than a call over a network.
public sealed partial class TieredCache : IBufferDistributedCache
{
    /// <summary>A copy of a key's value; null if there is none.</summary>
    public byte[]? Get(string key)
    {
        using Participant visit = _epochs.Enter();
        if (!TryUse(visit, BytesOf(key), out ReadOnlySpan<byte> value))
        {
            return null;
        }

        byte[] copy = GC.AllocateUninitializedArray<byte>(value.Length);
        value.CopyTo(copy);
        return copy;
    }

    /// <summary>Writes a key's value, and allocates nothing. False if there is none.</summary>
    public bool TryGet(string key, IBufferWriter<byte> destination)
    {
        ArgumentNullException.ThrowIfNull(destination);
        using Participant visit = _epochs.Enter();
        bool found = TryUse(visit, BytesOf(key), out ReadOnlySpan<byte> value);
        if (!value.IsEmpty)
        {
            destination.Write(value);
        }

        return found;
    }

    /// <summary>Gives a key a copy of a value, evicting others if there is no room.</summary>
    /// <remarks>
    /// If the cache evicts and cannot keep the value, as when that is larger than its size limit, the key has none afterwards.
    /// </remarks>
    /// <exception cref="ArgumentException">
    /// The key is over <see cref="MaxKeyBytes"/> or the value over <see cref="MaxValueBytes"/>; or the cache does not evict, and
    /// the value is over its size limit.
    /// </exception>
    /// <exception cref="InsufficientMemoryException">
    /// There is no room, and the cache does not evict. The old value is kept.
    /// </exception>
    public void Set(string key, byte[] value, DistributedCacheEntryOptions options)
    {
        ArgumentNullException.ThrowIfNull(value);
        Set(key, new ReadOnlySequence<byte>(value), options);
    }

    /// <inheritdoc cref="Set(string, byte[], DistributedCacheEntryOptions)"/>
    public void Set(string key, ReadOnlySequence<byte> value, DistributedCacheEntryOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        if (!TrySet(BytesOf(key), default, value, options) && !_settings.Evicts)
        {
            string limit = ByteSize.Format(_budget.SizeLimit);
            throw SizeOf(BytesOf(key), value.Length, options.SlidingExpiration is not null) > _budget.SizeLimit
                ? new ArgumentException(
                    $"The value has {value.Length} bytes, and the cache's SizeLimit is {limit}.", nameof(value))
                : new InsufficientMemoryException($"The cache has no room for {value.Length} bytes: it holds "
                    + $"{ByteSize.Format(_store.SizeBytes)} of {limit}. "
                    + (_store.Hot.Problem ?? "Raise its limits, or let it evict."));
        }
    }

    /// <summary>Uses a key's value without reading it, so that its expiry slides.</summary>
    public void Refresh(string key)
    {
        using Participant visit = _epochs.Enter();
        TryUse(visit, BytesOf(key), out _);
    }

    /// <summary>Removes a key's value, if it has one.</summary>
    public void Remove(string key) => Remove(BytesOf(key));

    /// <inheritdoc cref="Prefetch(ReadOnlySpan{byte})"/>
    public void Prefetch(string key) => Prefetch(BytesOf(key));

    Task<byte[]?> IDistributedCache.GetAsync(string key, CancellationToken token) =>
        token.IsCancellationRequested ? Task.FromCanceled<byte[]?>(token) : Task.FromResult(Get(key));

    ValueTask<bool> IBufferDistributedCache.TryGetAsync(string key, IBufferWriter<byte> destination, CancellationToken token) =>
        token.IsCancellationRequested ? ValueTask.FromCanceled<bool>(token) : new(TryGet(key, destination));

    Task IDistributedCache.SetAsync(string key, byte[] value, DistributedCacheEntryOptions options, CancellationToken token) =>
        Run((key, value, options), static (cache, call) => cache.Set(call.key, call.value, call.options), token);

    ValueTask IBufferDistributedCache.SetAsync(
        string key, ReadOnlySequence<byte> value, DistributedCacheEntryOptions options, CancellationToken token) =>
        new(Run((key, value, options), static (cache, call) => cache.Set(call.key, call.value, call.options), token));

    Task IDistributedCache.RefreshAsync(string key, CancellationToken token) =>
        Run(key, static (cache, key) => cache.Refresh(key), token);

    Task IDistributedCache.RemoveAsync(string key, CancellationToken token) =>
        Run(key, static (cache, key) => cache.Remove(key), token);

    private static ReadOnlySpan<byte> BytesOf(string key)
    {
        ArgumentNullException.ThrowIfNull(key);
        return MemoryMarshal.AsBytes(key.AsSpan());
    }

    private Task Run<TCall>(TCall call, Action<TieredCache, TCall> action, CancellationToken token)
    {
        if (token.IsCancellationRequested)
        {
            return Task.FromCanceled(token);
        }

        action(this, call);
        return Task.CompletedTask;
    }
}
