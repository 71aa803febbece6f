using Tierline.Blocks;

namespace Tierline.Policies.Memtis;

/// <summary>Steers the sampling period to the most samples that its cap pays for (MEMTIS §4.1.1).</summary>
/// <remarks>
/// The paper spends 3% of a spare core, which slows the application by 0.9%. Here the application's own thread takes the samples,
/// so the cap is that 0.9%. No burst passes it, or a sudden load would while the period caught up.
/// </remarks>
internal sealed class SamplingController
{
    private const double CpuCap = 0.009, Hysteresis = CpuCap / 6, Step = 1.25, MaxPeriod = 100_000;

    private static readonly int MaxBurst = (int)(SamplingPlan.Tick * (CpuCap + (2 * Hysteresis)) / SamplingPlan.SampleCost);

    private double _cpuShare;

    public double Period { get; private set; } = AccessCounts.PaperPeriod;

    public SamplingPlan Plan => new(Period, MaxBurst);

    public void Update(long samples, TimeSpan elapsed)
    {
        _cpuShare += ((elapsed > TimeSpan.Zero ? SamplingPlan.SampleCost * samples / elapsed : _cpuShare) - _cpuShare) / 2;

        // Far under the cap, as a program with few accesses is, the steps are larger.
        double step = _cpuShare switch
        {
            > CpuCap + Hysteresis => Step,
            < CpuCap / 100 => 1 / 16.0,
            < CpuCap - Hysteresis => 1 / Step,
            _ => 1,
        };
        Period = Math.Clamp(Period * step, 1, MaxPeriod);
    }
}
