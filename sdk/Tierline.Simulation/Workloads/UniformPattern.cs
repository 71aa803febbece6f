namespace Tierline.Simulation.Workloads;

/// <summary>Every page is as likely as any other, so no move can pay.</summary>
internal sealed class UniformPattern(int pages) : IPattern
{
    public int PageAt(long step, ref SplitMix random) => random.Below(pages);
}
