namespace Tierline.Guest.Scenarios;

/// <summary>A buffer with a hot range under live writers, and two pinned arrays; then another range turns hot.</summary>
internal static class TieringScenario
{
    private const long Size = 96 * MiB, HotBytes = 12 * MiB;

    /// <param name="args">
    /// <c>nodes</c> if cold memory should reach the slow nodes, <c>evicted</c> if it should leave memory.
    /// </param>
    public static unsafe void Run(string[] args)
    {
        bool toNodes = args[0] == "nodes";
        using TieredBuffer<byte> buffer = Tiered.Allocate<byte>(Size, "buffer");
        buffer.AsSpan().Clear();
        byte[] idle = Pinned(32), busy = Pinned(8);
        using TrackedMemory idleTracking = Tiered.Track(idle, "idle"), busyTracking = Tiered.Track(busy, "busy");
        Where all = Where.Of(buffer), first = all.Part(0, HotBytes), cold = all.Part(HotBytes, Size - HotBytes), second =
            all.Part(40 * MiB, HotBytes);
        Scribbler firstWriter = new((void*)first.Start, HotBytes, lane: 0), secondWriter =
            new((void*)second.Start, HotBytes, lane: 0);
        Pattern.Fill(buffer.Pointer + (64 * MiB), 32 * MiB);

        using (new Workers(Keep(first, firstWriter), Keep(Where.Of(busy), null)))
        {
            Goal.Await(
                new Goal("coldDemoted", () => Demoted(cold), 0.98),
                new Goal("idleArrayDemoted", () => Demoted(Where.Of(idle)), 0.9),
                new Goal("hotFast", () => Fast(first), 0.99),
                new Goal("busyArrayFast", () => Fast(Where.Of(busy)), 0.99));
            Report.Value("snapshotError", Math.Abs(buffer.GetSnapshot().SlowBytes - (Demoted(all) * Size)) / Size);
        }

        using (new Workers(Keep(second, secondWriter)))
        {
            Goal.Await(
                new Goal("warmedFast", () => Fast(second), 0.99),
                new Goal("cooledDemoted", () => Demoted(first), 0.9),
                new Goal("promoted", () => PromotedShare(second), 1));
        }

        using (new Workers(secondWriter.Write))
        {
            for (int round = 0; round < 3; round++)
            {
                buffer.Demote(40 * MiB, HotBytes);
                buffer.Prefetch(40 * MiB, HotBytes);
            }
        }

        Report.Value("wrong",
            firstWriter.CountWrong() + secondWriter.CountWrong() + Pattern.CountWrong(buffer.Pointer + (64 * MiB), 32 * MiB)
            + Pattern.CountWrong((void*)Where.Of(idle).Start, idle.Length));
        Console.WriteLine(Tiered.GetSnapshot());
        idleTracking.Dispose();
        Report.Value("untrackedFast", Fast(Where.Of(idle)));
        GC.KeepAlive(idle);
        GC.KeepAlive(busy);

        double Demoted(Where range) => toNodes ? range.OnSlowNodes : range.Evicted;

        double Fast(Where range) => toNodes ? range.InDram : 1 - range.Evicted;
    }

    // Faults may bring every page back before the engine has its turn, so its promotions need not move a byte.
    private static double PromotedShare(Where range)
    {
        Blocks.Region region =
            Tiered.DefaultHeap.Core.Allocations.List().First(each => each.Site.Name == "buffer").Tracked!.Region;
        Blocks.Run run = region.Touching(new AddressRange(range.Start, range.Bytes));
        return Enumerable.Range(run.First, run.Count).Average(index => region.Granules[index].Level == 0 ? 1 : 0);
    }

    private static unsafe byte[] Pinned(int mebibytes)
    {
        byte[] array = GC.AllocateUninitializedArray<byte>(mebibytes << 20, pinned: true);
        Pattern.Fill((void*)Where.Of(array).Start, array.Length);
        return array;
    }

    // The pause leaves the guest's two emulated processors some time for the engine.
    private static Action Keep(Where range, Scribbler? writer) => () =>
    {
        range.Touch();
        for (int write = 0; write < 20; write++)
        {
            writer?.Write();
        }

        Thread.Sleep(50);
    };
}
