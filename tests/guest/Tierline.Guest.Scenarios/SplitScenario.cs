namespace Tierline.Guest.Scenarios;

/// <summary>Under <c>memtis</c>, reads a sixteenth of each huge page of a buffer that is twice its budget.</summary>
internal static class SplitScenario
{
    private const int Stride = 16 * 4096;

    public static unsafe void Run(string[] _)
    {
        using TieredHeap heap = new TieredHeap(
            new TieringOptions { Policy = "memtis", ColdAfter = TimeSpan.FromSeconds(5), FastBudget = 8 * MiB }).Emulated();
        using TieredBuffer<byte> buffer = heap.Allocate<byte>(16 * MiB).Filled();
        var all = Where.Of(buffer);
        var random = new Random(1);
        int hotPages = (int)(buffer.Length / Stride);
        long hugeBefore = Huge();
        Report.Value("hugeBefore", hugeBefore);

        using (new Workers(() =>
        {
            Enumerable.Range(0, 500).ToList().ForEach(_ => Volatile.Read(in buffer[random.Next(hotPages) * Stride]));
            Thread.Sleep(10);
        }))
        {
            Goal.Await(
                new Goal("hotInDram", HotInDram, 0.9),
                new Goal("allInDram", () => all.InDram, 0, 0.55),
                new Goal("hugeSplit", () => Huge(), 0, hugeBefore - (4 * MiB)));
        }

        heap.Dispose();
        buffer.Prefetch();
        Report.Value("hugeAfter", Huge());
        Console.WriteLine($"The last call that failed: {Platform.SystemCall.TakeLastFailure()}");
        Report.Value("wrong", buffer.CountWrong());

        long Huge() => SmapsBytes(buffer.Pointer, buffer.Length, "AnonHugePages");

        double HotInDram() => Enumerable.Range(0, hotPages).Average(page => all.Part(page * Stride, PageBytes).InDram);
    }
}
