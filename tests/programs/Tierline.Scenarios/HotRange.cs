namespace Tierline.Scenarios;

/// <summary>2 GiB, of which an unaligned 256 MiB is read through one span; then stray reads; then the hot range jumps.</summary>
internal static class HotRange
{
    private const long Size = 2 * GiB, FirstHot = (900 * MiB) + 12_345, SecondHot = (1500 * MiB) + 777;
    private const int HotBytes = 256 << 20;

    public static unsafe void Run()
    {
        using TieredBuffer<byte> buffer = Tiered.Allocate<byte>(Size).Filled();
        byte* start = buffer.Pointer;
        using (new Workers(() => Pattern.Touch(new ReadOnlySpan<byte>(start + FirstHot, HotBytes))))
        {
            Workers.WaitUntil(() => ColdOut(buffer, FirstHot) >= 0.99);
            double settled = ColdOut(buffer, FirstHot), back = 0;
            Report.Value("coldOut", settled);
            Report.Value("hotIn", HotIn(buffer, FirstHot));

            // After a slow fill the hot range may have gone cold and come back, which is not the strays' doing.
            long promoted = Tiered.GetSnapshot().PromotedBytes;
            var random = new Random(1);
            for (int read = 0; read < 100; read++)
            {
                long offset = random.NextInt64(Size - HotBytes);
                Volatile.Read(in buffer[offset < FirstHot ? offset : offset + HotBytes]);
            }

            // The sweep that evicts the strays again comes after the policy has had its say on them.
            long strays = ColdResident(buffer, FirstHot);
            Workers.WaitUntil(() => (back = Math.Max(back, settled - ColdOut(buffer, FirstHot))) >= 0
                && Tiered.GetSnapshot().SlowAccesses > 0 && ColdResident(buffer, FirstHot) < strays);
            Report.Value("backAfterStrays", back);
            Report.Value("promotedAfterStrays", Tiered.GetSnapshot().PromotedBytes - promoted);
        }

        long faults = OtherProcess.MajorFaults(Environment.ProcessId);
        using (new Workers(() => Pattern.Touch(new ReadOnlySpan<byte>(start + SecondHot, HotBytes))))
        {
            Workers.WaitUntil(() => HotIn(buffer, SecondHot) >= 0.99 && ColdOut(buffer, SecondHot) >= 0.95);
            Report.Value("hotInAfterJump", HotIn(buffer, SecondHot));
            Report.Value("coldOutAfterJump", ColdOut(buffer, SecondHot));
            Report.Value("promotedAfterJump", Tiered.GetSnapshot().PromotedBytes);

            // A reader that overtakes the engine reads the granules that it has opened, each whole in one fault.
            Report.Value("faultedAfterJump", (OtherProcess.MajorFaults(Environment.ProcessId) - faults) * PageBytes);
        }

        Report.Value("wrong", buffer.CountWrong());
        Console.WriteLine(Tiered.GetSnapshot());
    }

    private static double HotIn(TieredBuffer<byte> buffer, long hot) => (double)buffer.Resident(hot, HotBytes) / HotBytes;

    private static long ColdResident(TieredBuffer<byte> buffer, long hot) =>
        buffer.Resident(0, hot) + buffer.Resident(hot + HotBytes, Size - hot - HotBytes);

    private static double ColdOut(TieredBuffer<byte> buffer, long hot) =>
        1 - ((double)ColdResident(buffer, hot) / (Size - HotBytes));
}
