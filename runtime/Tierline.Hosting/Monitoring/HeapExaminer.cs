using Tierline.Engine;
using Tierline.Settings;

namespace Tierline.Hosting.Monitoring;

/// <summary>Finds what is wrong with the heap, for the log and the health check alike.</summary>
internal sealed class HeapExaminer(TieredHeap heap)
{
    // Memory moves in granules, and touched pages come back before the engine makes room for them.
    private const double SlackShare = 0.05;
    private const long MinSlackBytes = 4 << 20;

    private readonly HeapCore _core = heap.Core;
    private readonly Lock _gate = new();
    private (TimeSpan Time, TieringSnapshot Snapshot)? _firstOver;

    public List<Trouble> Examine()
    {
        List<Trouble> troubles = [];
        Dictionary<string, string> problems = _core.Faults.ByTier(_core.Allocations.List());
        if (UnusableDirectory() is { } cause)
        {
            problems[Blocks.Tier.Storage.Name] = cause;
        }

        foreach ((string tier, string problem) in problems)
        {
            troubles.Add(new(
                TroubleKind.TierLost, $"tier {tier} lost", $"The tier {tier} is not taking memory: {Show(problem)}."));
        }

        if (_core.IsThrashing)
        {
            troubles.Add(new(TroubleKind.Thrashing, "thrashing", "The heap is thrashing: demoted memory is soon needed again, "
                + "so the policy holds moves back. If that lasts, raise ColdAfter or the budget."));
        }

        if (Excess() is { } excess)
        {
            troubles.Add(new(TroubleKind.OverBudget, "over budget", excess));
        }

        if (_core.EngineProblem is { } fault)
        {
            troubles.Add(new(TroubleKind.EngineProblem, "engine problem", $"The engine has a problem: {Show(fault)}."));
        }

        return troubles;
    }

    // A machine may have no disk to offer, but whoever names a directory counts on it.
    private string? UnusableDirectory() =>
        _core is { Settings.StorageDirectory: not null, Services.Kernel: not null }
        && _core.Tiers.Selection.Excludes(TierKind.Storage) is null
            ? _core.Tiers.ProblemOf(TierKind.Storage)
            : null;

    // A cause may quote the name of a buffer or the message of an exception, and goes to a log.
    private static string Show(string cause) => Setting.Show(cause.TrimEnd('.'), maxShown: 500);

    // Only this needs the kernel to be asked. The budget is soft, so an excess counts once a later snapshot still shows it.
    private string? Excess()
    {
        long? budget = _core.FastBudgetBytes;
        TieringSnapshot? snapshot = budget is null ? null : _core.Snapshots.Get();
        lock (_gate)
        {
            if (budget is not { } bytes || snapshot!.FastBytes - bytes <= Math.Max(MinSlackBytes, bytes * SlackShare))
            {
                _firstOver = null;
                return null;
            }

            (TimeSpan since, TieringSnapshot first) = _firstOver ??= (_core.Model.Now, snapshot);
            return snapshot == first || _core.Model.Now - since < _core.Settings.MaintenanceInterval
                ? null
                : $"The heap is over budget: {ByteSize.Format(snapshot.FastBytes)} is in DRAM, and FastBudget allows "
                    + $"{ByteSize.Format(bytes)}. Raise it, or see in a snapshot which buffers cannot move.";
        }
    }
}
