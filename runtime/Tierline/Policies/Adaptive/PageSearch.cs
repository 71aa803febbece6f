using Tierline.Blocks;

namespace Tierline.Policies.Adaptive;

/// <summary>Chooses the granules in use whose single pages are to be watched.</summary>
/// <remarks>
/// A watched granule has no huge page, so only a few are tried, and more rarely each time that all prove dense. Each that proves
/// sparse brings eight more.
/// </remarks>
internal sealed class PageSearch
{
    // Four samples cost 8 MiB of huge pages. Growing eightfold covers 4 GiB in three rounds, and more at once would hold
    // too many mappings.
    private const int Samples = 4, MorePerSparse = 8, MaxAtOnce = 2048;

    // Memory that turns sparse after a long dense time is found within this many cold times.
    private const int LongestRestInColdTimes = 8;

    // One use is not enough: what is being filled, or was read once, goes cold as a whole.
    private const int LooksUsed = 2;

    private readonly Random _random = new(Seed: 1);
    private readonly List<(Region Region, int Index)> _candidates = [];
    private TimeSpan _nextSample, _rest;
    private int _sparse;

    public void NoteSparse() => _sparse++;

    /// <summary>Starts watches, and returns how many.</summary>
    public int Extend(PolicyContext context)
    {
        if (_sparse == 0 && context.Now < _nextSample)
        {
            return 0;
        }

        int started = 0, wanted = Math.Min(Samples + (MorePerSparse * _sparse), MaxAtOnce);

        // A sample of the candidates, drawn in one pass.
        int seen = 0;
        foreach (Region region in context.Regions)
        {
            for (int index = PagePlacement.Serves(context, region) ? 0 : int.MaxValue; index < region.Granules.Length; index++)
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
            if (context.TryTakeMappings(2))
            {
                region.Watches[index].State = PageWatchState.Starting;
                started++;
            }
        }

        _rest = _sparse > 0 || seen == 0 ? default
            : Times.Min(Times.Max(_rest * 2, context.ColdAfter / 2), context.ColdAfter * LongestRestInColdTimes);
        (_nextSample, _sparse) = (context.Now + _rest, 0);
        _candidates.Clear();
        return started;
    }

    private static bool IsCandidate(PolicyContext context, Region region, int index) =>
        region.Granules[index] is { Level: 0, Target: 0, AwaitsRestore: false } granule && granule.RetryAt <= context.Now
        && region.Usage[index] is { Streak: >= LooksUsed, IsCold: false }
        && region.Watches[index] is { IsActive: false } watch && watch.Since <= context.Now;
}
