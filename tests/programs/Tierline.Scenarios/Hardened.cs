namespace Tierline.Scenarios;

/// <summary>Runs under a filter that kills, as a hardened systemd unit has, and judges the saving by page faults alone.</summary>
internal static class Hardened
{
    public static void Run(string[] fatal)
    {
        Sandbox.Filter(Sandbox.KillProcess, allThreads: true, [.. fatal.Select(Linux.Number)]);
        using TieredBuffer<byte> buffer = Tiered.Allocate<byte>(32 * MiB).Filled(), secret =
            Tiered.Allocate<byte>(4 * MiB, hint: TierHint.AlwaysFast);
        Workers.WaitUntil(() => buffer.GetSnapshot() is { SlowBytes: >= 32 * MiB } or { Note: not null }, seconds: 30);
        Report.Value("slow", buffer.GetSnapshot().SlowBytes);
        Report.Value("note", buffer.GetSnapshot().Note);
        long read = Field("/proc/self/io", "read_bytes:");
        Report.Value("promoted", buffer.Prefetch());
        Report.Value("wrong", buffer.CountWrong());
        Report.Value("read", Field("/proc/self/io", "read_bytes:") - read);
        Report.Value("snapshot", Tiered.GetSnapshot().ToString().ReplaceLineEndings(" "));
    }
}
