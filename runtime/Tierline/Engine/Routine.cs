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
        object? trouble = null;
        int rests = 0;
        for (bool goesOn = true, isLast = false; goesOn;)
        {
            // Any other call can throw, since the runtime may need memory to count it. So the handler makes none.
            headroom.Rest(rests > 0 ? RestMilliseconds : 0);
            try
            {
                isLast = isStopped();
                trouble = headroom.FindShortage() ?? trouble;
                faults.NoteStop(trouble);
                (rests, trouble) = (trouble is null ? Math.Max(rests - 1, 0) : RestsAfterTrouble, null);
                goesOn = (rests > 0 && !isLast) || turn();
            }
            catch (Exception error)
            {
                (rests, trouble, goesOn) = (RestsAfterTrouble, error, !isLast);
            }
        }
    }
}
