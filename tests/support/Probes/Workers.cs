using System.Diagnostics;

namespace Tierline.Testing;

/// <summary>Threads that each repeat an action until they are disposed.</summary>
internal sealed class Workers : IDisposable
{
    private readonly Task[] _tasks;
    private volatile bool _isStopping;

    public Workers(params Action[] actions) => _tasks = [.. actions.Select(Repeat)];

    /// <summary>Polls until a condition holds. The deadline only keeps a failure from hanging.</summary>
    public static bool WaitUntil(Func<bool> condition, double seconds = 120, int pollMilliseconds = 100)
    {
        for (var clock = Stopwatch.StartNew(); !condition(); Thread.Sleep(pollMilliseconds))
        {
            if (clock.Elapsed.TotalSeconds > seconds)
            {
                return false;
            }
        }

        return true;
    }

    public void Dispose()
    {
        _isStopping = true;
        Task.WaitAll(_tasks);
    }

    private Task Repeat(Action action) => Task.Factory.StartNew(
        () =>
        {
            while (!_isStopping)
            {
                action();
            }
        },
        CancellationToken.None,
        TaskCreationOptions.LongRunning,
        TaskScheduler.Default);
}
