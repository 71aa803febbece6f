using static Tierline.Guest.Scenarios.FaultsScenario;

namespace Tierline.Guest.Scenarios;

/// <summary>Faults of swap, huge pages and the memory limit.</summary>
internal static class MemoryFaults
{
    private const string HugePages = "/sys/kernel/mm/transparent_hugepage/enabled";

    public static unsafe void FullSwap()
    {
        using IDisposable swap = AddSwap(mebibytes: 24);
        using var application = new Application("swap", options => (options.Policy, options.Tiers) = ("none", "swap"));
        using (TieredBuffer<byte> written = application.Heap.Allocate<byte>(32 * MiB))
        {
            written.AsSpan().Clear();
            var writer = new Scribbler(written.Pointer, written.Length, lane: 0);
            using (new Workers(() => { writer.Write(); Thread.Sleep(5); }))
            {
                written.Demote();
                written.Demote();
            }

            application.Say("lostWrites", writer.CountWrong());
        }

        TieredBuffer<byte> buffer = application.Fill("data", 32);
        buffer.Demote();
        buffer.Demote();
        application.Say("evicted", Where.Of(buffer).Evicted);
        application.Say("snapshotError", Math.Abs(Where.Of(buffer).Evicted - (buffer.GetSnapshot().SlowBytes / 32.0 / MiB)));
    }

    /// <summary>Swap is large enough for a new buffer, but is full of what others have put there.</summary>
    public static unsafe void SwapFullOfOthers()
    {
        using IDisposable swap = AddSwap(mebibytes: 16);
        using var application = new Application("crowdedSwap", options => options.Policy = "none");
        Platform.Kernel.Real.Map(new AddressRange(0, 20 * MiB), Platform.MapKind.Anonymous, out AddressRange other);
        Pattern.Fill((void*)other.Start, other.Length);
        Platform.Kernel.Real.Advise(other, Platform.Advice.PageOut);
        TieredBuffer<byte> buffer = application.Fill("data", 8);
        buffer.Demote();
        application.Say("evicted", Where.Of(buffer).Evicted);
        Platform.Kernel.Real.Unmap(other);
    }

    public static unsafe void NoHugePages()
    {
        using IDisposable swap = AddSwap(mebibytes: 64);
        using IDisposable setting = Arrange($"echo never >{HugePages}", $"echo always >{HugePages}");
        foreach (string tier in (string[])["swap", "storage"])
        {
            using var application = new Application(
                $"small.{tier}", options => (options.Tiers, options.ColdAfter) = (tier, TimeSpan.FromSeconds(1)));
            TieredBuffer<byte> buffer = application.Fill("data", 8);
            Workers.WaitUntil(() => Where.Of(buffer).Evicted >= 0.95);
            application.Say("evicted", Where.Of(buffer).Evicted);
            application.Say("promoted", buffer.Prefetch());

            // As when a granule that was split is joined.
            Array.ForEach(
                [.. application.Heap.Core.Allocations.List()], each => each.Placement.Hierarchy!.Collapse(each.Contents));
            application.Say("huge", SmapsBytes(buffer.Pointer, buffer.Length, "AnonHugePages"));
        }
    }

    /// <summary>The limit drops to less than the process holds, while its buffer is dirty and being written.</summary>
    public static unsafe void LoweredLimit()
    {
        using IDisposable before = Arrange($"echo 1G >{Cgroup}/memory.max", $"echo max >{Cgroup}/memory.max");
        using var application = new Application(
            "limit", options => (options.Tiers, options.FastBudget) = ("storage", MemoryBudget.Parse("10%")));
        TieredBuffer<byte> buffer = application.Fill("data", 64);
        using TieredBuffer<byte> written = application.Heap.Allocate<byte>(4 * MiB);
        var writer = new Scribbler(written.Pointer, written.Length, lane: 0);
        long limit = (Field($"{Cgroup}/memory.stat", "anon") + (56 * MiB)) / MiB * MiB;
        application.Say("limit", limit);
        application.Say("usedBefore", File.ReadAllText($"{Cgroup}/memory.current").Trim());
        using (new Workers(() => { writer.Write(); Thread.Sleep(5); }))
        {
            Shell($"echo {limit} >{Cgroup}/memory.max");
            Workers.WaitUntil(() => buffer.Resident() + written.Resident() <= limit / 10);
            application.Say("resident", buffer.Resident());
        }

        application.Say("budget", application.Heap.GetSnapshot().FastBudgetBytes);
        application.Say("lostWrites", writer.CountWrong());
    }

    private static IDisposable AddSwap(int mebibytes) => Arrange(
        $"echo {mebibytes}M >/sys/block/zram0/disksize; mkswap /dev/zram0 >/dev/null; swapon /dev/zram0",
        "swapoff /dev/zram0; echo 1 >/sys/block/zram0/reset");
}
