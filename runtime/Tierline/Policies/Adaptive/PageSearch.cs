using Tierline.Blocks;

namespace Tierline.Policies.Adaptive;

/// <summary>Chooses the granules in use whose single pages are to be watched.</summary>
/// <remarks>
/// A watched granule has no huge page, so only a few are tried, and more rarely each time that all prove dense. Each that proves
/// sparse brings eight more: half its nearest neighbours, and half from anywhere.
/// </remarks>
internal sealed class PageSearch
{
    private const int Samples = 4, NearPerSparse = 4, AnywherePerSparse = 4, MaxAtOnce = 2048, LongestRestInColdTimes = 8;

    // One use is not enough: what is being filled, or was read once, goes cold as a whole.
    private const int LooksUsed = 2;

    private readonly Random _random = new(Seed: 1);
    private readonly List<(Region Region, int Index)> _sparse = [], _candidates = [];
    private TimeSpan _nextSample, _rest;

    public void NoteSparse(Region region, int index) => _sparse.Add((region, index));

    /// <summary>Starts watches, and returns how many.</summary>
    public int Extend(PolicyContext context, Func<PolicyContext, Region, bool> isSearched)
    {
        if (_sparse.Count == 0 && context.Now < _nextSample)
        {
            return 0;
        }

        int started = 0, wanted = Math.Min(Samples + (AnywherePerSparse * _sparse.Count), MaxAtOnce);
        foreach ((Region region, int index) in _sparse)
        {
            started += started < MaxAtOnce && isSearched(context, region) ? StartNear(context, region, index) : 0;
        }

        // A sample of the candidates, drawn in one pass.
        int seen = 0;
        foreach (Region region in context.Regions)
        {
            for (int index = isSearched(context, region) ? 0 : int.MaxValue; index < region.Granules.Length; index++)
            {
                int place = !IsCandidate(context, region, index) ? wanted : seen++ < wanted ? -1 : _random.Next(seen);
                if (place < 0)
                {
                    _candidates.Add((region, index));
                }
                else if (place < wanted)
                {
                    _candidates[place] = (region, index);
                }
            }
        }

        foreach ((Region region, int index) in _candidates)
        {
            started += TryStart(context, region, index) ? 1 : 0;
        }

        _rest = _sparse.Count > 0 || seen == 0 ? default
            : Times.Min(Times.Max(_rest * 2, context.ColdAfter / 2), context.ColdAfter * LongestRestInColdTimes);
        _nextSample = context.Now + _rest;
        _sparse.Clear();
        _candidates.Clear();
        return started;
    }

    private static bool IsCandidate(PolicyContext context, Region region, int index) =>
        region.Granules[index]
            is { Level: 0, Target: 0, Pages.IsActive: false, Streak: >= LooksUsed, AwaitsRestore: false } granule
        && granule.Pages.Since <= context.Now && granule.RetryAt <= context.Now && !granule.IsCold;

    private static bool TryStart(PolicyContext context, Region region, int index)
    {
        bool starts = IsCandidate(context, region, index) && context.TryTakeMappings(2);
        region.Granules[index].Pages.State = starts ? PageWatchState.Starting : region.Granules[index].Pages.State;
        return starts;
    }

    private static int StartNear(PolicyContext context, Region region, int index)
    {
        const int Reach = 256;
        int started = 0;
        for (int step = 1; step <= 2 * Reach && started < NearPerSparse; step++)
        {
            int other = index + (step % 2 == 0 ? step / 2 : -(step + 1) / 2);
            started += (uint)other < (uint)region.Granules.Length && TryStart(context, region, other) ? 1 : 0;
        }

        return started;
    }
}
