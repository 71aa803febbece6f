using Microsoft.Extensions.Logging;
using Tierline.Diagnostics;
using Tierline.Engine;
using Tierline.Platform;
using Tierline.Settings;

namespace Tierline.Hosting.Monitoring;

/// <summary>Logs what happens to the heap, in a number of lines that does not grow with how often it happens.</summary>
internal sealed class HeapJournal
{
    /// <summary>How long a trouble must be gone to count as over, so that one which comes and goes is logged once.</summary>
    public static readonly TimeSpan RecoveryTime = TimeSpan.FromMinutes(1);

    public static readonly TimeSpan SummaryInterval = TimeSpan.FromMinutes(5);

    private const int MaxLeakNames = 20;

    private readonly Lock _gate = new(), _leakGate = new();
    private readonly HeapCore _core;
    private readonly HeapExaminer _examiner;
    private readonly ILogger _logger;
    private readonly Dictionary<string, TimeSpan> _lastSeen = [];
    private readonly HashSet<string> _leakNames = [];
    private (long Count, long Bytes) _moreLeaks;
    private MemoryReading _memory;
    private long _failedMoves;
    private TimeSpan _nextSummary;
    private bool _isClosed, _hasNotedDetaching;

    public HeapJournal(TieredHeap heap, HeapExaminer examiner, ILogger<TieredHeap> logger)
    {
        (_core, _examiner, _logger) = (heap.Core, examiner, logger);
        _memory = _core.Services.ReadLimit();
        heap.BufferLeaked += (_, leak) => OnLeak(leak);
    }

    /// <summary>Runs on a timer, where an exception would end the process.</summary>
    public void Update()
    {
        try
        {
            lock (_gate)
            {
                if (!_isClosed)
                {
                    NoteTroubles();
                    TimeSpan now = _core.Model.Now;
                    _nextSummary = now >= _nextSummary && Summarize() ? now + SummaryInterval : _nextSummary;
                }
            }
        }
        catch (Exception error)
        {
            // A logger that throws cannot be told so, but snapshots and the health check can.
            _core.Faults.NoteHandlerError($"writing the log threw {error.GetType().Name}: {error.Message}");
        }
    }

    /// <summary>Logs what has been held back, and the totals.</summary>
    public void Close()
    {
        lock (_gate)
        {
            if (!_isClosed)
            {
                _isClosed = true;
                NoteTroubles();
                Summarize();
                Counters counters = _core.Model.Counters;
                _logger.Stopped(
                    _core.Name, counters.DemotedBytes, counters.PromotedBytes, counters.FailedMoves, _core.EngineCpuTime);
            }
        }
    }

    // A virtual machine's own memory may change all the time, which is no news.
    private void NoteLimit()
    {
        (MemoryReading before, _memory) = (_memory, _core.Services.ReadLimit());
        if (before.LimitBytes != _memory.LimitBytes && (before.IsContainerLimit || _memory.IsContainerLimit))
        {
            _logger.MemoryLimitChanged(before.LimitBytes, _memory.LimitBytes);
        }
    }

    // It costs speed, but the heap goes on working, so it is no trouble for the health check.
    private void NoteDetaching()
    {
        if (!_hasNotedDetaching && _core.Model.Counters.DetachedBytes is > 0 and long bytes
            && SnapshotBuilder.Stuck(_core, bytes) is { } description)
        {
            _hasNotedDetaching = true;
            _logger.BuffersDetached(description);
        }
    }

    private void NoteTroubles()
    {
        NoteLimit();
        NoteDetaching();
        TimeSpan now = _core.Model.Now;
        foreach (Trouble trouble in _examiner.Examine())
        {
            if (!_lastSeen.ContainsKey(trouble.Name))
            {
                Action<string> write = trouble.Kind switch
                {
                    TroubleKind.TierLost => _logger.TierLost,
                    TroubleKind.Thrashing => _logger.Thrashing,
                    TroubleKind.OverBudget => _logger.OverBudget,
                    _ => _logger.EngineProblem,
                };
                write(trouble.Description);
            }

            _lastSeen[trouble.Name] = now;
        }

        foreach ((string name, TimeSpan seen) in _lastSeen)
        {
            if (now - seen >= RecoveryTime)
            {
                _lastSeen.Remove(name);
                _logger.Recovered(name);
            }
        }
    }

    /// <summary>Returns whether there was anything to say.</summary>
    private bool Summarize()
    {
        long total = _core.Model.Counters.FailedMoves, failed = total - _failedMoves, leaks, leakedBytes;
        _failedMoves = total;
        lock (_leakGate)
        {
            ((leaks, leakedBytes), _moreLeaks) = (_moreLeaks, default);
        }

        if (failed > 0)
        {
            _logger.MovesFailed(failed, total);
        }

        if (leaks > 0)
        {
            _logger.MoreBuffersLeaked(leaks, leakedBytes);
        }

        return failed + leaks > 0;
    }

    // The finalizer thread must not wait behind a snapshot, so leaks have a gate of their own.
    private void OnLeak(BufferLeakedEventArgs leak)
    {
        lock (_leakGate)
        {
            if (_leakNames.Count == MaxLeakNames || !_leakNames.Add(leak.Name))
            {
                _moreLeaks = (_moreLeaks.Count + 1, _moreLeaks.Bytes + leak.SizeBytes);
                return;
            }
        }

        _logger.BufferLeaked(Setting.Show(leak.Name, maxShown: 200), leak.SizeBytes);
    }
}
