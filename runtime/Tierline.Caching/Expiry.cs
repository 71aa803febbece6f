using Microsoft.Extensions.Caching.Distributed;

namespace Tierline.Caching;

/// <summary>When an entry ends, in ticks of UTC: at a fixed time, or after a span without use, whichever comes first.</summary>
internal readonly record struct Expiry(long Absolute, long Sliding)
{
    public const long Never = long.MaxValue;

    public static Expiry Of(DistributedCacheEntryOptions? options, TimeProvider clock) => new(
        Math.Min(
            options?.AbsoluteExpiration?.UtcTicks ?? Never,
            options?.AbsoluteExpirationRelativeToNow is { } span ? Add(clock.GetUtcNow().UtcTicks, span.Ticks) : Never),
        options?.SlidingExpiration?.Ticks ?? 0);

    public bool Slides => Sliding > 0;

    /// <summary>The end of an entry that is used now, and not again.</summary>
    public long From(long now) => Slides ? Math.Min(Absolute, Add(now, Sliding)) : Absolute;

    private static long Add(long time, long span) => time + Math.Min(span, Never - time);
}
