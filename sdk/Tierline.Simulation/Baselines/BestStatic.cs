using Tierline.Simulation.Traces;

namespace Tierline.Simulation.Baselines;

/// <summary>
/// The best placement that never changes, known in advance and had for nothing: the most accessed pages on the fastest nodes.
/// Under load, the fast tier gets only the share of the accesses at which the mean latency is least.
/// </summary>
internal sealed class BestStatic : IPlacement
{
    private const int SharesTried = 1000;

    private readonly Machine _machine;
    private readonly byte[] _levels;

    public BestStatic(ITrace trace, Machine machine, CancellationToken cancellation)
    {
        (_machine, _levels) = (machine, new byte[trace.Pages.Count]);
        long[] counts = new long[_levels.Length];
        Simulator.ForEachChunk(trace, (pages, _) => Count(pages, counts), cancellation);
        int[] byCount = [.. Enumerable.Range(0, counts.Length).OrderByDescending(page => counts[page])];
        int[] byLatency = [.. Enumerable.Range(0, machine.Tiers.Length).OrderBy(level => machine.Tiers[level].LatencyNs)];
        double fastAccessesLeft = BestShare(byLatency.First(level => level > 0)) * trace.Accesses;
        foreach (int page in byCount)
        {
            int level = byLatency.First(level => machine.Free[level] > 0 && (level > 0 || counts[page] <= fastAccessesLeft));
            fastAccessesLeft -= level == 0 ? counts[page] : 0;
            machine.Free[level]--;
            _levels[page] = (byte)level;
        }
    }

    public void Access(ReadOnlySpan<int> pages)
    {
        foreach (int page in pages)
        {
            _machine.Accesses[_levels[page]]++;
        }
    }

    private static void Count(ReadOnlySpan<int> pages, long[] counts)
    {
        foreach (int page in pages)
        {
            counts[page]++;
        }
    }

    private double BestShare(int otherLevel) => Enumerable.Range(0, SharesTried + 1)
        .Select(step => 1 - ((double)step / SharesTried))
        .MinBy(share => (share * _machine.LatencyNs(0, share)) + ((1 - share) * _machine.LatencyNs(otherLevel, 1 - share)));
}
