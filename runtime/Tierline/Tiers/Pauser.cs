using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>A heap's pauses so far.</summary>
internal sealed record PauseCounts(long Count = 0, long Abandoned = 0, TimeSpan Total = default, TimeSpan Longest = default);

/// <summary>Makes a heap's pauses: only when they are safe, never longer than allowed, and counted.</summary>
/// <param name="kernel">The system calls.</param>
/// <param name="root">The folder that holds <c>proc</c>.</param>
/// <param name="maxPause">More than zero.</param>
/// <param name="now">The heap's clock.</param>
/// <param name="ledger">The heap's account of its slowdown.</param>
internal sealed class Pauser(Kernel kernel, string root, TimeSpan maxPause, Func<TimeSpan> now, Ledger ledger)
{
    public const string NotAskedFor = "MaxPause (TIERLINE_MAX_PAUSE) is not set";

    private const int AbandonedToReport = 3, LooksForAGap = 4, MaxDoublings = 7;

    private static readonly TimeSpan FirstBackoff = TimeSpan.FromMilliseconds(500);
    private static readonly object Gate = ProcessWide.Current.PauseGate;

    private readonly PauseConditions _conditions = new(kernel, root);
    private readonly long[] _byKind = new long[Ledger.MemoryKinds];
    private volatile PauseCounts _counts = new();
    private TimeSpan _backOffUntil;
    private int _abandonedInARow;
    private bool _wasRefused;

    public PauseCounts Counts => _counts;

    public string? LastFailure { get; private set; }

    /// <summary>Why the last pause was refused, or the last few ran out of time; null if neither is so.</summary>
    public string? Failure => _abandonedInARow >= (_wasRefused ? 1 : AbandonedToReport) ? LastFailure : null;

    public PauseTerms Terms => new(maxPause, _conditions.NamesTracer);

    public bool IsBackingOff => now() < _backOffUntil;

    /// <summary>The pauses that were made for one kind of memory.</summary>
    public long CountFor(MemoryKind kind) => Volatile.Read(ref _byKind[(int)kind]);

    /// <summary>Why there can be no pause at present; null if there can. It reads several files of /proc.</summary>
    public string? FindObstacle()
    {
        lock (Gate)
        {
            return ledger.Slowdown == 0
                ? "TolerableSlowdown is 0, which leaves no time for one"
                : _conditions.FindObstacle(now());
        }
    }

    /// <summary>Whether one may be tried at once, whatever the slowdown has left.</summary>
    public bool IsPossible() => !IsBackingOff && FindObstacle() is null;

    /// <summary>How long the engine is to hold back work that needs a pause. The application's own calls do not ask.</summary>
    public TimeSpan Wait()
    {
        lock (Gate)
        {
            TimeSpan wait = ledger.Slowdown == 0 ? default : Times.Max(_backOffUntil - now(), ledger.Wait(Cost.Pauses, now()));
            return wait > TimeSpan.Zero || ProcessWide.Current.Waits.AllowsPause(kernel) ? wait : TimedWaits.Poll;
        }
    }

    /// <summary>Does a job in as many pauses as that takes. The ranges that it has to give up stay pending.</summary>
    public void Run(PauseJob job, Span<Remap> remaps, MemoryKind kind = MemoryKind.Other)
    {
        for (int looks = 0; looks < LooksForAGap && remaps.HasPending() && !IsBackingOff;)
        {
            if (TryPause(job, remaps, kind) is not { } result)
            {
                Thread.Sleep(++looks < LooksForAGap ? TimedWaits.Poll : TimeSpan.Zero);
                continue;
            }

            if (result.Outcome is not (PauseOutcome.Completed or PauseOutcome.Killed))
            {
                return;
            }

            // A thread that has not yet run since the last pause would wait through both.
            Thread.Sleep(remaps.HasPending() ? 1 + (int)(2 * result.Held.TotalMilliseconds) : 0);
        }
    }

    // Null while a timeout must be left to expire.
    private PauseResult? TryPause(PauseJob job, Span<Remap> remaps, MemoryKind kind)
    {
        lock (Gate)
        {
            if (!ProcessWide.Current.Waits.AllowsPause(kernel))
            {
                return null;
            }

            PauseResult result = PauseHelper.Run(kernel, Terms, job, remaps);
            if (result.Problem is { } problem)
            {
                (LastFailure, _wasRefused) = (problem, result.Outcome != PauseOutcome.Killed);
                _conditions.Doubt();

                // One may be bad luck. From the second on, each doubles the wait, up to about a minute.
                int doublings = Math.Min(++_abandonedInARow - 2, MaxDoublings);
                _backOffUntil = now() + (doublings < 0 ? TimeSpan.Zero : FirstBackoff * (1 << doublings));
            }
            else if (result.Held > TimeSpan.Zero)
            {
                _abandonedInARow = 0;
            }

            if (result.Held > TimeSpan.Zero)
            {
                ProcessWide.Current.Waits.NotePause();
                ledger.Charge(Cost.Pauses, result.Held, now(), kind);
                _byKind[(int)kind]++;
                _counts = new PauseCounts(
                    _counts.Count + 1,
                    _counts.Abandoned + (result.Problem is null ? 0 : 1),
                    _counts.Total + result.Held,
                    Times.Max(_counts.Longest, result.Held));
            }

            return result;
        }
    }
}
