namespace Tierline.Guest.Scenarios;

/// <summary>Fills, rewrites and checks as many buffers of 128 MiB as the argument says.</summary>
internal static class OversizeScenario
{
    public static void Run(string[] args)
    {
        TieredBuffer<byte>[] buffers =
            [.. Enumerable.Range(0, int.Parse(args[0], null)).Select(_ => Tiered.Allocate<byte>(128 * MiB).Filled())];
        Array.ForEach(buffers, buffer => buffer.Filled());
        Report.Value("wrong", buffers.Sum(buffer => buffer.CountWrong()));
        Report.Value("storageBytes", Tiered.GetSnapshot().Tiers[^1].Bytes);
        Console.WriteLine(Tiered.GetSnapshot());
        Array.ForEach(buffers, buffer => buffer.Dispose());
    }
}
