namespace Tierline.Simulation.Workloads;

/// <summary>Nine accesses in ten go to a hot range and the rest anywhere. The ranges take equal turns at being hot.</summary>
internal sealed class GupsPattern(HotRange[] turns, int pages, long steps) : IPattern
{
    private readonly long _stepsPerTurn = ((steps - 1) / turns.Length) + 1;

    public int PageAt(long step, ref SplitMix random) =>
        random.NineInTen() ? turns[step / _stepsPerTurn].Pick(ref random) : random.Below(pages);
}
