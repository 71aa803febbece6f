using Tierline.Platform;

namespace Tierline.Management;

/// <summary>Recognises threads' stacks, which the mappings do not name.</summary>
internal static class Stacks
{
    private const long LargestGuard = 64 << 10, UsualBytes = 8 << 20;

    /// <summary>Where the stacks end with which some writable memory begins; its start if it begins with none.</summary>
    /// <remarks>
    /// A stack follows a guard. Before Linux 6.7 it is joined to what comes after it, and only its size tells where it ends.
    /// </remarks>
    public static long EndIn(ProcessWords memory, MemoryMaps maps, AddressRange area)
    {
        long end = maps.At(area.Start - 1) is { Access: "---p", Range.Length: <= LargestGuard }
            ? Math.Min(maps.At(area.Start).Range.End, area.Start + UsualBytes)
            : area.Start;
        while (end < area.End && HasOwnGuard(memory, maps.At(end)))
        {
            end = maps.At(end).Range.End;
        }

        return Math.Min(end, area.End);
    }

    /// <summary>From glibc 2.42 on, with Linux 6.13, a stack's guard lies in its mapping, and neighbours share one.</summary>
    public static bool HasOwnGuard(ProcessWords memory, MapEntry entry) =>
        entry is { IsAnonymous: true, Range.IsEmpty: false } && !memory.TryRead(entry.Range.Start, stackalloc long[1]);
}
