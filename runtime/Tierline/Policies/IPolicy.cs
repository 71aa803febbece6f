namespace Tierline.Policies;

/// <summary>
/// Decides what to watch and where granules belong, from the observations and the time in its context. A policy makes
/// no system call, starts no thread and reads no clock, so equal inputs give equal decisions.
/// </summary>
internal interface IPolicy
{
    /// <summary>True while it holds back demotions because they keep coming back.</summary>
    bool IsThrashing { get; }

    /// <summary>Acts on fresh readings of accessed bits. Returns how long to wait before the next.</summary>
    TimeSpan Scan(PolicyContext context);

    /// <summary>Acts on <paramref name="pages"/> new touches of paged tiers, which are also counted in the granules.</summary>
    void OnPagedTouches(PolicyContext context, int pages);
}
