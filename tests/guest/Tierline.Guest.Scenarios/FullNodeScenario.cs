using Tierline.Platform;

namespace Tierline.Guest.Scenarios;

/// <summary>Fills the nodes that the arguments name, all but about 100 MiB, and then demotes 256 MiB and prefetches it.</summary>
internal static class FullNodeScenario
{
    public static void Run(string[] args)
    {
        using TieredBuffer<byte> buffer = Tiered.Allocate<byte>(256 * MiB).Filled();
        int[] nodes = [.. args.Select(int.Parse)];
        Array.ForEach([.. nodes.Where(node => node >= 2)], Fill);
        buffer.Demote();
        var all = Where.Of(buffer);
        Report.Value("node2", all.OnNodes(2));
        Report.Value("node3", all.OnNodes(3));
        Report.Value("inDram", all.InDram);
        Report.Value("evicted", all.Evicted);
        Report.Value("snapshotError", Math.Abs(buffer.GetSnapshot().FastBytes - (all.InDram * buffer.Length)) / buffer.Length);
        Report.Value("failed", Tiered.GetSnapshot().FailedMoves);
        Report.Value("note", buffer.GetSnapshot().Note);

        Array.ForEach([.. nodes.Where(node => node < 2)], Fill);
        buffer.Prefetch();
        Report.Value("inDramAfterPrefetch", all.InDram);
        Report.Value("dramLeft", NodeMemory.Read(0)!.Value.AvailableBytes + NodeMemory.Read(1)!.Value.AvailableBytes);
        Report.Value("wrong", buffer.CountWrong());
    }

    private static void Fill(int node)
    {
        Kernel.Real.Map(new AddressRange(0, NodeMemory.Read(node)!.Value.AvailableBytes - (100 * MiB)), MapKind.Anonymous,
            out AddressRange range);
        Kernel.Real.Bind(range, Binding.Move, node);
        Kernel.Real.Advise(range, Advice.PopulateWrite);
    }
}
