namespace Tierline.Policies.Colloid;

/// <summary>Colloid's Algorithm 2: a binary search for the share of accesses at which the two tiers are equally slow.</summary>
internal sealed class ShiftSearch
{
    private const double Epsilon = 0.01, Delta = 0.05;

    public double Low { get; private set; }

    public double High { get; private set; } = 1;

    /// <summary>Δp: how much of the access probability to move, given the share that is in the default tier now.</summary>
    public double ComputeShift(double share, double defaultNs, double alternateNs)
    {
        if (Math.Abs(defaultNs - alternateNs) < Delta * defaultNs)
        {
            return 0;
        }

        bool defaultIsFaster = defaultNs < alternateNs;
        (Low, High) = defaultIsFaster ? (share, High) : (Low, share);

        // Watermarks that have met while the latencies differ mean that the equilibrium has moved past one of them.
        if (High < Low + Epsilon)
        {
            (Low, High) = defaultIsFaster ? (Low, 1.0) : (0.0, High);
        }

        return Math.Abs(((Low + High) / 2) - share);
    }
}
