namespace Tierline.Guest.Scenarios;

/// <summary>Follows an idle buffer, and an idle array of references, down through a slow node to swap.</summary>
internal static class DescentScenario
{
    public static void Run(string[] _)
    {
        using TieredBuffer<byte> buffer = Tiered.Allocate<byte>(32 * MiB).Filled();
        object[] references = GC.AllocateArray<object>(2 << 20, pinned: true);
        Array.Fill(references, "cold");
        using TrackedMemory tracking = Tiered.Track(references);
        var all = Where.Of(buffer);

        Workers.WaitUntil(() => all.OnSlowNodes >= 0.99 || all.Evicted > 0);
        Report.Value("firstOnNodes", all.OnSlowNodes);
        Workers.WaitUntil(() => all.Evicted >= 0.99 && tracking.GetSnapshot().SlowBytes > 14 * MiB);
        Report.Value("thenEvicted", all.Evicted);
        Report.Value("swapBytes", buffer.GetSnapshot().BytesByTier["swap"]);
        Report.Value("referenceTiers", string.Join(' ', tracking.GetSnapshot().BytesByTier.Keys));

        using (new Workers(all.Touch))
        {
            Workers.WaitUntil(() => all.InDram >= 0.99, pollMilliseconds: 500);
        }

        Report.Value("backInDram", all.InDram);
        Report.Value("wrong", buffer.CountWrong());
        GC.KeepAlive(references);
    }
}
