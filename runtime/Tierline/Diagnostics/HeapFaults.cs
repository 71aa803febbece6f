using System.Runtime.CompilerServices;
using Tierline.Blocks;
using Tierline.Engine;
using Tierline.Platform;
using Tierline.Tiers;

namespace Tierline.Diagnostics;

/// <summary>What has gone wrong in a heap and still matters. Reading it makes no system call.</summary>
internal sealed class HeapFaults(Model model)
{
    /// <summary>How long a fault is reported when nothing can show that it has passed.</summary>
    public static readonly TimeSpan Remembered = TimeSpan.FromMinutes(5);

    // One demotion that moves nothing may have lost a race with the application; this many in a row have not.
    private const int FailuresInARow = 3;

    private readonly Lock _gate = new();
    private readonly Dictionary<string, (int Count, Allocation Buffer, string? Call)> _failures = [];
    private readonly HashSet<Allocation> _leftInDram = [];
    private volatile Fault? _refusal, _handlerError;
    private volatile object? _stoppedBy;
    private TimeSpan _stoppedAt;

    public string? HandlerError => IfRecent(_handlerError);

    public string? EngineError => (model.Now - _stoppedAt < Remembered ? _stoppedBy : null) switch
    {
        string shortage => $"tiering stopped while {shortage}",
        OutOfMemoryException => "tiering stopped while there was no memory for it (OutOfMemoryException)",
        Exception error => $"{error.GetType().Name}: {error.Message}",
        _ => null,
    };

    public void NoteHandlerError(string text) => _handlerError = new Fault(text, model.Now);

    /// <summary>Takes the exception or the shortage that has stopped the work, if any. It allocates nothing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void NoteStop(object? cause)
    {
        TimeSpan now = model.Now;
        if (cause is not null)
        {
            (_stoppedAt, _stoppedBy) = (now, cause);
        }
    }

    /// <summary>Runs the application's code, and reports what it throws instead of passing that on.</summary>
    public void CallBack(string who, Action call)
    {
        try
        {
            call();
        }
        catch (Exception error)
        {
            NoteHandlerError($"{who} threw {error.GetType().Name}: {error.Message}");
        }
    }

    /// <summary>The storage tier had no room for a buffer, and the application got an exception.</summary>
    public void NoteRefusal(BufferSite site, string cause) =>
        _refusal = new Fault($"'{site.Name}' was refused: {cause.TrimEnd('.')}", model.Now);

    /// <summary>Takes a new buffer that the storage tier should have had, unless a faster tier did.</summary>
    public void NotePlacement(Allocation allocation)
    {
        lock (_gate)
        {
            if (!allocation.Placement.IsTracked)
            {
                _leftInDram.Add(allocation);
            }
            else if (allocation.Placement.Hierarchy?.Tiers[^1] == Tier.Storage)
            {
                _refusal = null;
            }
        }
    }

    /// <summary>Called on the thread that made the move. It is no fault that another process uses a mapped file.</summary>
    public void NoteDemotion(Allocation allocation, Tier tier, long bytes, bool failed)
    {
        string? call = SystemCall.TakeLastFailure();
        lock (_gate)
        {
            if (bytes > 0)
            {
                _failures.Remove(tier.Name);
            }
            else if (failed && (call is not null || !allocation.Placement.Backing.IsMappedFile))
            {
                _failures[tier.Name] = (_failures.GetValueOrDefault(tier.Name).Count + 1, allocation, call);
            }
        }
    }

    public void Forget(Allocation allocation)
    {
        lock (_gate)
        {
            _leftInDram.Remove(allocation);
        }
    }

    /// <summary>Why each tier that is not taking memory is not, by its name.</summary>
    public Dictionary<string, string> ByTier(Allocation[] allocations)
    {
        Dictionary<string, string> problems = [];
        foreach (Allocation allocation in allocations)
        {
            if (allocation.Placement.Backing.Note is { } note)
            {
                problems.TryAdd(Tier.Storage.Name, $"for '{allocation.Site.Name}', {note}");
            }

            TierHierarchy? hierarchy = allocation.Tracked?.Hierarchy;
            for (int level = 1; level < hierarchy?.Tiers.Length; level++)
            {
                if (hierarchy[level].Problem is { } problem && StillStands(hierarchy.Tiers[level]))
                {
                    problems.TryAdd(hierarchy.Tiers[level].Name, $"for '{allocation.Site.Name}', {problem}");
                }
            }
        }

        lock (_gate)
        {
            string? unplaced = _leftInDram.MinBy(allocation => allocation.Id) is { } oldest
                ? $"'{oldest.Site.Name}' stays in DRAM: {oldest.Placement.Note}"
                : IfRecent(_refusal);
            if (unplaced is not null)
            {
                problems.TryAdd(Tier.Storage.Name, unplaced);
            }

            foreach ((string tier, (int count, Allocation buffer, string? call)) in _failures)
            {
                if (count >= FailuresInARow && !buffer.IsClosed)
                {
                    problems.TryAdd(tier, $"the kernel moved nothing in the last {count} demotions, the latest of "
                        + $"'{buffer.Site.Name}': {(call is null ? "the pages may be locked" : $"it refused {call}")}");
                }
            }
        }

        return problems;
    }

    // A failed write ends a file's demotions for good. Other movers only recall their last move, which a later success outdates.
    private bool StillStands(Tier tier)
    {
        lock (_gate)
        {
            return tier.Kind == TierKind.Storage || _failures.ContainsKey(tier.Name);
        }
    }

    private string? IfRecent(Fault? fault) => model.Now - fault?.At < Remembered ? fault?.Text : null;

    private sealed record Fault(string Text, TimeSpan At);
}
