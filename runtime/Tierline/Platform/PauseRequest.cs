using System.Runtime.InteropServices;

namespace Tierline.Platform;

/// <summary>What the helper does once the threads have stopped. See <c>Helper/pause.h</c>.</summary>
internal enum PauseTask : long
{
    Replace,

    /// <summary>Finds which pages of some places in a file the process can see.</summary>
    Look,

    /// <summary>Puts <see cref="LibcHook"/> in place.</summary>
    Patch,

    /// <summary>Finds the pages whose bytes are in the file already. For this alone, no thread is stopped.</summary>
    Compare,
}

internal enum PauseOutcome : long
{
    /// <summary>The helper ran out of time, met a fault, or was killed by someone else.</summary>
    Killed,
    Completed,
    NoProcess,
    NoTimer,
    NoThreadList,
    NoTrace,
    NoMaps,

    /// <summary>A device may be writing to the process's memory.</summary>
    Device,
}

/// <summary>What the helper is told, and what it reports. <c>Helper/request.h</c> describes the fields.</summary>
[StructLayout(LayoutKind.Sequential, Size = 320)]
internal struct PauseRequest
{
    public PauseTask Task;
    public long LimitNs, TargetNs, MaxChangedPages, IsPrivate, NamesTracer, HasAvx2;
    public long Tasks, Maps, PageMap;
    public FileIdentity File;
    public long PageBytes, DeviceRules, Hook, FlagsReadAt, Remaps, Count, Threads, MaxThreads, Stack;
    public PauseOutcome Outcome;
    public long Error, SeizedAtNs, HeldAtNs, EndedAtNs, Seized;
}

/// <summary>How one run of the helper ended.</summary>
/// <param name="Outcome">How far it got.</param>
/// <param name="Error">The kernel's reason, where it refused something.</param>
/// <param name="Held">From the first thread's stop until the helper was gone; zero if none was stopped.</param>
internal readonly record struct PauseResult(PauseOutcome Outcome, Errno Error, TimeSpan Held)
{
    /// <summary>Null if it completed.</summary>
    public string? Problem => Outcome switch
    {
        PauseOutcome.Completed => null,
        PauseOutcome.Killed => "the threads did not all stop within MaxPause, or the helper was killed",
        PauseOutcome.NoProcess => $"the helper process cannot be started ({Error.Describe()})",
        PauseOutcome.NoTimer => $"the helper cannot set the timer that bounds a pause ({Error.Describe()})",
        PauseOutcome.NoThreadList => $"/proc/self/task cannot be read ({Error.Describe()})",
        PauseOutcome.NoMaps => $"/proc/self/maps cannot be read ({Error.Describe()})",
        PauseOutcome.Device => "a device may write to the process's memory while its threads are stopped",
        _ => $"ptrace is refused ({Error.Describe()}): by a debugger, a system-call filter or a security module, or because "
            + "the process is not dumpable (it changed its user, or has file capabilities)",
    };
}
