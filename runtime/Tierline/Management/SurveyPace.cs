using Tierline.Engine;

namespace Tierline.Management;

/// <summary>Spaces surveys so that they use a small share of a core.</summary>
internal sealed class SurveyPace(Func<TimeSpan> coldAfter)
{
    // Of a core: while the process changes, and for finding out that it has not.
    private const double Share = 0.002, ShareAtRest = 0.0005;

    private static readonly TimeSpan ShortestRest = TimeSpan.FromMilliseconds(100), LongestRest = TimeSpan.FromSeconds(10);

    // The burst is for a program that is loading.
    private readonly TokenBucket _cpu = new(Share, burst: 0.1);

    /// <summary>
    /// A program is likeliest to run out of something as it starts, and the first survey is the one that can least cope.
    /// </summary>
    public TimeSpan FirstRest => Times.Max(Usual / 2, TimeSpan.FromSeconds(1));

    private TimeSpan Usual => Times.Min(Times.Max(coldAfter() / 4, ShortestRest), LongestRest);

    /// <summary>
    /// No survey is charged more than a quarter of the process's age repays. The early ones mostly compile code, and on a slow
    /// machine would put the next off for minutes, before the program has allocated anything.
    /// </summary>
    public TimeSpan RestAfter(TimeSpan cpuTime, bool hasChanged, TimeSpan now)
    {
        _cpu.Charge(Math.Min(cpuTime.TotalSeconds, Share * now.TotalSeconds / 4), now);
        TimeSpan rest = Times.Max(Usual, _cpu.Pause(now));
        return hasChanged ? rest : Times.Max(rest, Times.Min(cpuTime / ShareAtRest, coldAfter()));
    }
}
