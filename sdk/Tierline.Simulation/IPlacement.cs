namespace Tierline.Simulation;

/// <summary>A policy or a baseline as the replay drives it. It reports accesses and moves to its <see cref="Machine"/>.</summary>
internal interface IPlacement
{
    /// <summary>Serves some of one tick's accesses.</summary>
    void Access(ReadOnlySpan<int> pages);

    /// <summary>Lets time pass up to the next access.</summary>
    void Advance(TimeSpan now)
    {
    }
}
