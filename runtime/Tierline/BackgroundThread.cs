using System.Runtime.CompilerServices;

namespace Tierline;

/// <summary>Runs Tierline's own work, where an exception that got out would end the application.</summary>
/// <remarks>
/// A handler may run with the heap full, or with no mapping left in which to compile code. So those here call nothing, and the
/// methods are compiled once and for all.
/// </remarks>
internal static class BackgroundThread
{
    public const string Refused = "its thread cannot be started (ulimit -u, pids.max)";

    /// <summary>Null if the process can have no more threads, or has no memory for one.</summary>
    public static Thread? TryStart(string name, Action work, int stackBytes = 0)
    {
        try
        {
            var thread = new Thread(Run, stackBytes) { IsBackground = true, Name = name };
            thread.UnsafeStart(work);
            return thread;
        }
        catch (Exception error) when (error is OutOfMemoryException or ThreadStartException)
        {
            return null;
        }
    }

    /// <summary>Does some work, and returns what it threw, if anything. It is for timers and finalizers too.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Exception? Try<TState>(Action<TState> work, TState state)
        where TState : class
    {
        try
        {
            work(state);
            return null;
        }
        catch (Exception error)
        {
            return error;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Run(object? work)
    {
        try
        {
            ((Action)work!)();
        }
        catch (Exception)
        {
            // Work that can say why it has ended does so itself.
        }
    }
}
