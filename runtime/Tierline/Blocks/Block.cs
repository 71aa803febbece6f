namespace Tierline.Blocks;

/// <summary>
/// A P-block, or a temporary block of one: a run of granules that is observed as a whole. The policy says what to
/// <see cref="Watch"/>; the tracker clears those accessed bits once, and supplies a <see cref="Reading"/> at every scan.
/// </summary>
internal struct Block(Run run)
{
    public Run Run = run;

    /// <summary>The granules whose accessed bits are read: all, a sample, or none.</summary>
    public Run Watch;

    /// <summary>The tracker has yet to clear the bits of <see cref="Watch"/>.</summary>
    public bool NeedsClear;

    /// <summary>When the present watch, or rest from watching, began.</summary>
    public TimeSpan Since;

    /// <summary>Null when there is no watch, or the kernel's answer could not be trusted.</summary>
    public Reading? Reading;

    /// <summary>The watched bytes that were resident and not yet touched, at the clear or at the last reading.</summary>
    public long IdleBytes;

    /// <summary>Since when every look has found it used; null if the last did not.</summary>
    public TimeSpan? HotSince;

    /// <summary>Whether the last reading of it was mostly of small pages, whose bits are costly to clear.</summary>
    public bool HasSmallPages;

    public BlockState State;

    /// <summary>Shared by the temporary blocks of one P-block.</summary>
    public int Parent;

    /// <summary>When the present scan interval began.</summary>
    public TimeSpan IntervalStart;

    /// <summary>Readings in the present scan interval.</summary>
    public int Readings;

    /// <summary>Those of them that showed an access.</summary>
    public int Hits;

    /// <summary>The faults that PET's canary pages would have taken in the present scan interval.</summary>
    public float CanaryFaults;

    public readonly bool IsWatched => !Watch.IsEmpty;

    public readonly bool IsWatchedWhole => Watch == Run;

    public void StartWatch(Run watch, TimeSpan now) => (Watch, NeedsClear, Since, Reading) = (watch, true, now, null);

    public void StopWatch(TimeSpan now) => (Watch, NeedsClear, Since, Reading) = (default, false, now, null);

    /// <summary>A part of this block. It goes on with a watch of the whole, whose bits were cleared for it too.</summary>
    public readonly Block Part(Run part) =>
        this with { Run = part, Watch = IsWatchedWhole ? part : default, Reading = IsWatchedWhole ? Reading : null };
}
