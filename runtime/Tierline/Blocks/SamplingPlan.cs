namespace Tierline.Blocks;

/// <summary>How closely a policy wants the accessors watched. Samples come in one burst a tick.</summary>
/// <param name="Period">One access in this many is wanted; 0 if only the small burst of each scan is.</param>
/// <param name="MaxBurst">The most samples in one tick, over all buffers.</param>
internal readonly record struct SamplingPlan(double Period, int MaxBurst)
{
    public const int MinBurst = 16;

    public static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(50);

    /// <summary>What one sample costs the application and the engine together.</summary>
    public static readonly TimeSpan SampleCost = new(ticks: 2);

    public bool IsActive => Period > 0;

    /// <summary>The next burst of a buffer that had a number of the accesses of the last tick.</summary>
    public int BurstLength(double accesses, double accessesOfAll) => !IsActive ? MinBurst
        : (int)Math.Max(MinBurst,
            Math.Min(Period <= 1 ? MaxBurst : accesses / Period, MaxBurst * (accesses + 1) / (accessesOfAll + 1)));
}
