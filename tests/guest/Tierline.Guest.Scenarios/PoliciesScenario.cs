namespace Tierline.Guest.Scenarios;

/// <summary>
/// For each policy that the arguments name: a hot buffer that starts on the slow nodes, and a cold one in DRAM.
/// </summary>
internal static class PoliciesScenario
{
    public static unsafe void Run(string[] policies)
    {
        foreach (string policy in policies)
        {
            using TieredHeap heap = new TieredHeap(
                new TieringOptions { Policy = policy, ColdAfter = TimeSpan.FromSeconds(5), FastBudget = 14 * MiB }).Emulated();
            using TieredBuffer<byte> cold = heap.Allocate<byte>(16 * MiB).Filled(), hot = heap.Allocate<byte>(8 * MiB).Filled();
            hot.Demote();
            using (new Workers(() =>
            {
                Where.Of(hot).Touch();
                Thread.Sleep(20);
            }))
            {
                Goal.Await(
                    new Goal($"{policy}.hotInDram", () => Where.Of(hot).InDram, policy == "colloid" ? 0 : 0.99),
                    new Goal($"{policy}.coldOnNodes", () => Where.Of(cold).OnSlowNodes, policy == "colloid" ? 0.1 : 0.5));
            }

            Report.Value($"{policy}.huge", SmapsBytes(hot.Pointer, hot.Length, "AnonHugePages"));
            Report.Value($"{policy}.wrong", hot.CountWrong() + cold.CountWrong());
            Report.Value($"{policy}.problem", heap.GetSnapshot().EngineProblem);
        }
    }
}
