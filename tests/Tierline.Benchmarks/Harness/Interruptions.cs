namespace Tierline.Benchmarks.Harness;

/// <summary>The kernel's counts of what can hold up a thread that never waits.</summary>
internal static class Interruptions
{
    /// <summary>This thread's preemptions; then the machine's TLB flushes, disk interrupts, and stolen hundredths of a second.</summary>
    public static long[] Read() =>
    [
        Numbers("/proc/thread-self/status", "nonvoluntary_ctxt_switches").Sum(),
        Numbers("/proc/interrupts", "TLB:").Sum(),
        Numbers("/proc/interrupts", "virtio", "nvme").Sum(),
        Numbers("/proc/stat", "cpu ").ElementAtOrDefault(7),
    ];

    private static IEnumerable<long> Numbers(string path, params string[] words) => File.ReadLines(path)
        .Where(line => words.Any(line.Contains))
        .SelectMany(line => line.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries).Skip(1)
            .TakeWhile(word => word.All(char.IsAsciiDigit)).Select(long.Parse));
}
