using Tierline.Blocks;

namespace Tierline.Policies.Memtis;

/// <summary>Steers the sampling period to the most samples that 3% of a core pays for (MEMTIS §4.1.1).</summary>
internal sealed class SamplingController
{
    private const double CpuCap = 0.03, Hysteresis = 0.005, Step = 1.25, MaxPeriod = 100_000;
    private const int MaxBurst = 1 << 15;

    private double _cpuShare;

    public double Period { get; private set; } = 200;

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
