namespace Tierline.Simulation.Traces;

internal static class TraceLimits
{
    /// <summary>Distinct pages: 128 GiB of simulated memory.</summary>
    public const int Pages = 1 << 25;

    public const int LineBytes = 1 << 16;

    /// <summary>The pages that one record of a recorded trace may touch.</summary>
    public const int RunPages = 1 << 16;

    /// <summary>From the first access to the last. More is nearly always a time in the wrong unit.</summary>
    public const int Days = 366;
}
