using Microsoft.Win32.SafeHandles;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>Finds out whether the process can be paused, without stopping a thread or risking its life.</summary>
internal sealed class PauseConditions(Kernel kernel, string root)
{
    // A refusal of ptrace may be logged, so it is not provoked more often than this.
    private static readonly TimeSpan RetryInterval = TimeSpan.FromSeconds(10), TrialLimit = TimeSpan.FromSeconds(1);

    private readonly Devices _devices = new(root);
    private string? _refusal;
    private TimeSpan _tryAt;
    private long _filters;

    /// <summary>Whether Yama must be told to allow each helper. That replaces a tracer which the application has named.</summary>
    public bool NamesTracer { get; private set; }

    /// <summary>Why there can be no pause at present; null if there can. Callers serialise it.</summary>
    public string? FindObstacle(TimeSpan now)
    {
        var status = ProcessStatus.Read(root);
        if (status.Tracer != 0)
        {
            return $"a debugger or a tracer (process {status.Tracer}) is attached";
        }

        Errno noPageMap = kernel.OpenRead("/proc/self/pagemap", out SafeFileHandle? pageMap);
        pageMap?.Dispose();
        if (noPageMap == Errno.AccessDenied)
        {
            return "the process is not dumpable: it changed its user, has file capabilities, or asked not to be";
        }

        // A filter that was added since the last try may refuse ptrace.
        (_tryAt, _filters) = (status.Filters == _filters ? _tryAt : TimeSpan.Zero, status.Filters);
        using MemoryMaps? maps = MemoryMaps.Read(kernel);
        return PseudoFile.ReadText(root, "proc/sys/kernel/yama/ptrace_scope")?.Trim() is "3"
            ? "ptrace is turned off (kernel.yama.ptrace_scope is 3)"
            : kernel.Filter.FindPauseProblem(status)
                ?? (maps is null ? "/proc/self/maps cannot be read" : _devices.FindProblem(status, maps))
                ?? TryTracing(now);
    }

    /// <summary>Has the next look try ptrace again.</summary>
    public void Doubt() => _tryAt = TimeSpan.Zero;

    private string? TryTracing(TimeSpan now)
    {
        if (now >= _tryAt)
        {
            PauseResult result = PauseHelper.Run(kernel, new PauseTerms(TrialLimit, NamesTracer), default, []);
            if (result.Outcome == PauseOutcome.NoTrace && !NamesTracer)
            {
                result = PauseHelper.Run(kernel, new PauseTerms(TrialLimit, NamesTracer: true), default, []);
                NamesTracer = result.Outcome == PauseOutcome.Completed;
            }

            _refusal = result.Outcome == PauseOutcome.NoTrace
                && PseudoFile.ReadText(root, "proc/sys/kernel/yama/ptrace_scope")?.Trim() is "2"
                    ? "ptrace needs CAP_SYS_PTRACE here (kernel.yama.ptrace_scope is 2)"
                    : result.Problem;
            _tryAt = _refusal is null ? TimeSpan.MaxValue : now + RetryInterval;
        }

        return _refusal;
    }
}
