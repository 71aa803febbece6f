using Tierline.Blocks;
using Tierline.Platform;
using Tierline.Policies;
using Tierline.Tiers;
using Tierline.Tracking;

namespace Tierline.Engine;

/// <summary>Keeps a <see cref="LatencyProbe"/> on DRAM and on each tier of nodes, for as long as the engine runs.</summary>
internal sealed class LatencyGauge(Kernel kernel, NumaTiers numa) : IDisposable
{
    private readonly List<(Tier Tier, LatencyProbe? Probe)> _probes = [];

    public void Measure(PolicyContext context)
    {
        if (_probes.Count == 0)
        {
            int home = numa.Topology.ByLocality(numa.Topology.FastNodes, numa.Topology.SlowLevels[0][0])[0];
            _probes.Add((Tier.Dram, LatencyProbe.Create(kernel, home)));
            _probes.AddRange(numa.Tiers.Select((tier, level) =>
                (tier, LatencyProbe.Create(kernel, numa.Topology.ByLocality(numa.Topology.SlowLevels[level], home)[0]))));
        }

        // A measured latency is only ever compared with another.
        for (int index = 0; index < _probes.Count && _probes.TrueForAll(static entry => entry.Probe is not null); index++)
        {
            _probes[index].Probe!.Measure();
            context.LoadedLatencyNs[_probes[index].Tier] = _probes[index].Probe!.Nanoseconds;
        }
    }

    public void Dispose()
    {
        _probes.ForEach(static entry => entry.Probe?.Dispose());
        _probes.Clear();
    }
}
