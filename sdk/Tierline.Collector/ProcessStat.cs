using Tierline.Platform;

namespace Tierline.Collector;

/// <summary>What a process's <c>stat</c> file says.</summary>
/// <param name="IsStopped">Whether a signal has stopped it.</param>
/// <param name="IsInForeground">Whether its group is the one to which its terminal sends signals.</param>
/// <param name="StartTicks">When it started, in clock ticks since the boot.</param>
internal sealed record ProcessStat(bool IsStopped, bool IsInForeground, string StartTicks)
{
    // Counted from the field after the name.
    private const int State = 0, Group = 2, ForegroundGroup = 5, Start = 19;

    /// <summary>Null if the process has ended, or is not ours to look at.</summary>
    public static ProcessStat? Of(int process) => Read($"/proc/{process}");

    // Where /proc belongs to another namespace, this process's id names another there.
    public static ProcessStat? OfSelf() => Read("/proc/self");

    // The name, in brackets, may hold spaces and brackets itself.
    private static ProcessStat? Read(string folder) =>
        PseudoFile.ReadText(folder, "stat")?.Split(") ")[^1].Split(' ') is { Length: > Start } fields
            ? new ProcessStat(fields[State] is "T", fields[Group] == fields[ForegroundGroup], fields[Start])
            : null;
}
