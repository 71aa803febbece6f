namespace Tierline.Simulation.Workloads;

/// <summary>What a workload does once its data is loaded. It is immutable, so that cursors can share it.</summary>
internal interface IPattern
{
    /// <summary>The page of an access; <paramref name="step"/> counts from the end of the loading pass.</summary>
    int PageAt(long step, ref SplitMix random);
}
