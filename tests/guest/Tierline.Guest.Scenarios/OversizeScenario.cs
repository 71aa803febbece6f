namespace Tierline.Guest.Scenarios;

/// <summary>Fills as many buffers of 96 MiB as the argument says, rewrites the first, and checks them all.</summary>
internal static class OversizeScenario
{
    public static void Run(string[] args)
    {
        TieredBuffer<byte>[] buffers =
            [.. Enumerable.Range(0, int.Parse(args[0], null)).Select(_ => Tiered.Allocate<byte>(96 * MiB).Filled())];
        buffers[0].Filled();
        Report.Value("wrong", buffers.Sum(buffer => buffer.CountWrong()));
        Report.Value("storageBytes", Tiered.GetSnapshot().Tiers[^1].Bytes);
        Console.WriteLine(Tiered.GetSnapshot());
        Array.ForEach(buffers, buffer => buffer.Dispose());
    }
}
