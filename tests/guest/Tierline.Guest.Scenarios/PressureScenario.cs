namespace Tierline.Guest.Scenarios;

/// <summary>
/// Lowers the limit of the cgroup that the argument names to just above its use, and waits for an idle buffer to leave.
/// </summary>
internal static class PressureScenario
{
    public static void Run(string[] args)
    {
        using TieredBuffer<byte> buffer = Tiered.Allocate<byte>(256 * MiB).Filled();
        Tiered.GetSnapshot();
        using var limit = Platform.MemoryLimit.Discover();
        File.WriteAllText(Path.Combine(args[0], "memory.max"), $"{GiB}");
        File.WriteAllText(Path.Combine(args[0], "memory.max"), $"{limit.Read().UsedBytes * 100 / 96}");

        // The wait is shorter than the cold time that the test sets.
        Workers.WaitUntil(() => Where.Of(buffer).OnSlowNodes >= 0.9, seconds: 150, pollMilliseconds: 1000);
        Report.Value("demoted", Where.Of(buffer).OnSlowNodes);
    }
}
