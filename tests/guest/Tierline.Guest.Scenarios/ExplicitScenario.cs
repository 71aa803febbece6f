namespace Tierline.Guest.Scenarios;

/// <summary>Demotes a buffer by hand, and prefetches it. With <c>balancing</c>, it is read for a while in between.</summary>
internal static class ExplicitScenario
{
    public static unsafe void Run(string[] args)
    {
        TieredHeap heap;
        try
        {
            heap = new TieredHeap(new TieringOptions { Policy = "none" });
        }
        catch (TierUnavailableException error)
        {
            Report.Value("error", error.Message);
            return;
        }

        using TieredBuffer<byte> buffer = heap.Allocate<byte>(64 * MiB).Filled(), secret =
            heap.Allocate<byte>(4 * MiB, hint: TierHint.AlwaysFast).Filled();
        var all = Where.Of(buffer);

        // The smaps of Linux 6.1 leaves out the huge pages that NUMA balancing has marked.
        Report.Value("locked", Field("/proc/self/status", "VmLck:") * 1024);
        Report.Value("hugeBefore", Huge());
        Report.Value("demoted", buffer.Demote());
        Report.Value("hugeDemoted", Huge());
        Report.Value("evicted", all.Evicted);
        Report.Value("tiers", string.Join(' ', buffer.GetSnapshot().BytesByTier.Keys));
        Report.Value("slowBytes", buffer.GetSnapshot().SlowBytes);
        Report.Value("numaProblem", heap.GetSnapshot().Tiers[1].UnavailableReason);
        if (args is ["balancing"])
        {
            // Memory that is bound to no node shows when the kernel's balancing has had time to act.
            Where control = StrandOnSlowNode();
            Workers.WaitUntil(() => TouchBoth(control) >= 0.5, pollMilliseconds: 0);
            Report.Value("controlInDram", control.InDram);
        }

        Report.Value("node2", all.OnNodes(2));
        Report.Value("node3", all.OnNodes(3));
        Report.Value("node1", all.OnNodes(1));
        Report.Value("promoted", buffer.Prefetch());
        Report.Value("inDram", all.InDram);
        Report.Value("hugeAfter", Huge());
        Report.Value("wrong", buffer.CountWrong());
        Console.WriteLine(heap.GetSnapshot());

        long Huge() => SmapsBytes(buffer.Pointer, buffer.Length, "AnonHugePages");

        double TouchBoth(Where control)
        {
            for (int pass = 0; pass < 50; pass++)
            {
                all.Touch();
                control.Touch();
            }

            return control.InDram;
        }
    }

    private static unsafe Where StrandOnSlowNode()
    {
        Platform.Kernel kernel = Platform.Kernel.Real;
        kernel.Map(new AddressRange(0, 8 * MiB), Platform.MapKind.Anonymous, out AddressRange range);
        kernel.Bind(range, Platform.Binding.Prefer, 2);
        Pattern.Fill((void*)range.Start, range.Length);
        kernel.Bind(range, Platform.Binding.Default);
        Report.Value("controlStranded", new Where(range.Start, range.Length).OnSlowNodes);
        return new Where(range.Start, range.Length);
    }
}
