using System.Runtime.CompilerServices;
using Tierline.Diagnostics;
using Tierline.Platform;

namespace Tierline.Engine;

/// <summary>The loop of a thread of Tierline's, which outlasts whatever the process runs out of.</summary>
internal static class Routine
{
    // A program that has just been short of something often is so again at once.
    private const int RestMilliseconds = 250, RestsAfterTrouble = 4;

    /// <summary>Does turns of work until one returns false. None begins in a shortage, and none ends it by throwing.</summary>
    /// <param name="turn">Some work, and the wait that follows it.</param>
    /// <param name="isStopped">Whether the thread is being waited for, so that its last turn must not be put off.</param>
    /// <param name="faults">Where it says why it is not working.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Run(Func<bool> turn, Func<bool> isStopped, HeapFaults faults)
    {
        using var headroom = new Headroom();

        // What a shortage calls must have been compiled before it.
        _ = isStopped();
        Thread.Sleep(0);
        int rests = 0;
        for (bool goesOn = true; goesOn;)
        {
            try
            {
                string? shortage = headroom.FindShortage();
                faults.NoteStop(shortage);
                rests = shortage is null ? Math.Max(rests - 1, 0) : RestsAfterTrouble;
                if (rests > 0 && !isStopped())
                {
                    Thread.Sleep(RestMilliseconds);
                }
                else
                {
                    goesOn = turn();
                }
            }
            catch (Exception error)
            {
                faults.NoteStop(error);
                goesOn = !isStopped();
                rests = RestsAfterTrouble;
                Thread.Sleep(goesOn ? RestMilliseconds : 0);
            }
        }
    }
}
