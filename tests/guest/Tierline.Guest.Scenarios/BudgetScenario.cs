namespace Tierline.Guest.Scenarios;

/// <summary>
/// Three buffers of 32 MiB, one hot and none idle for the cold time, under a budget of the bytes that the argument gives.
/// </summary>
internal static class BudgetScenario
{
    public static void Run(string[] args)
    {
        long budget = long.Parse(args[0], null);
        using TieredBuffer<byte> hot = Tiered.Allocate<byte>(32 * MiB, "hot").Filled();
        using var reader = new Workers(() =>
        {
            Where.Of(hot).Touch();
            Thread.Sleep(50);
        });
        using TieredBuffer<byte> first = Tiered.Allocate<byte>(32 * MiB, "first").Filled(), second =
            Tiered.Allocate<byte>(32 * MiB, "second").Filled();

        Goal.Await(new Goal("fastBytes", () => FastBytes(), 0, budget), new Goal("hotInDram", () => Where.Of(hot).InDram, 0.99));
        Console.WriteLine(Tiered.GetSnapshot());
        Report.Value("wrong", hot.CountWrong() + first.CountWrong() + second.CountWrong());

        long FastBytes() => new[] { hot, first, second }.Sum(buffer => (long)(Where.Of(buffer).InDram * buffer.Length));
    }
}
