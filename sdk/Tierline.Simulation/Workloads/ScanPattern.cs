namespace Tierline.Simulation.Workloads;

/// <summary>Accesses to a hot range alone, in turns with one sequential pass over every page.</summary>
internal sealed class ScanPattern(HotRange hot, int pages, long steps) : IPattern
{
    // Passes make a tenth of a long run. A short one rests less, so that it still has some.
    private readonly long _restSteps = Math.Clamp(steps / 4, 1, 9L * pages);

    public int PageAt(long step, ref SplitMix random)
    {
        long scanned = (step % (_restSteps + pages)) - _restSteps;
        return scanned < 0 ? hot.Pick(ref random) : (int)scanned;
    }
}
