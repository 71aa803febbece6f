using System.Runtime.CompilerServices;
using Tierline.Diagnostics;
using Tierline.Platform;

namespace Tierline.Engine;

/// <summary>The loop of a thread of Tierline's, which outlasts whatever the process runs out of.</summary>
internal static class Routine
{
    private const int RestAfterErrorMilliseconds = 1000, RestInShortageMilliseconds = 250;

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
        faults.NoteStop(null);
        Thread.Sleep(0);
        for (bool goesOn = true; goesOn;)
        {
            try
            {
                if (headroom.FindShortage() is { } shortage && !isStopped())
                {
                    faults.NoteStop(shortage);
                    Thread.Sleep(RestInShortageMilliseconds);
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
                Thread.Sleep(goesOn ? RestAfterErrorMilliseconds : 0);
            }
        }
    }
}
