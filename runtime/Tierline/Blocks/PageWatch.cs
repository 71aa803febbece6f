namespace Tierline.Blocks;

internal enum PageWatchState : byte
{
    None,

    /// <summary>The policy wants a watch; the engine has yet to map the granule page by page.</summary>
    Starting,
    Running,

    /// <summary>The policy wants the granule whole again; the engine has yet to join it.</summary>
    Ending,
}

/// <summary>
/// A watch of one granule's single pages. Their accessed bits are cleared once, and the pages that stay idle are counted. Which
/// pages those are is found out only for a trim, so nothing is kept for each page.
/// </summary>
internal struct PageWatch
{
    /// <summary>When the bits were cleared. With no watch, the time before which there is to be none.</summary>
    public TimeSpan Since;

    /// <summary>
    /// The policy's fading sums of idle pages that were used after all, and of the seconds that pages were idle.
    /// </summary>
    public float Woken, IdleSeconds;

    /// <summary>The full collections that had begun when the bits were cleared.</summary>
    public int CollectionsBegun;

    /// <summary>The last reading: the pages that are mapped, and those of them that have not been used.</summary>
    public ushort Mapped, Idle;

    /// <summary>The idle pages of the reading before; null if there was none since the bits were cleared.</summary>
    public ushort? IdleBefore;

    /// <summary>The pages that the last trim found idle, or would have if a tier could take them.</summary>
    public ushort ColdPages;

    public PageWatchState State;

    /// <summary>The bits are to be cleared again.</summary>
    public bool NeedsClear;

    /// <summary>The policy has not yet seen the last reading.</summary>
    public bool IsFresh;

    /// <summary>The policy wants the idle pages out of DRAM, and the used ones in.</summary>
    public bool WantsTrim;

    public readonly bool IsActive => State != PageWatchState.None;

    /// <summary>Whether its bits have been cleared, and are not needed for a trim.</summary>
    public readonly bool IsReadable => State == PageWatchState.Running && !NeedsClear && !WantsTrim;

    public readonly int Used => Mapped - Idle;

    /// <summary>The policy has seen the last reading, so that the next is compared with it.</summary>
    public void Take() => (IdleBefore, IsFresh) = (IsFresh ? Idle : IdleBefore, false);

    /// <summary>
    /// A collection has set its bits. In DRAM it ends, since collections may come too often for any watch to last a cold time.
    /// </summary>
    public void Spoil(int level, TimeSpan now) => this = !IsActive ? this
        : level == 0 ? new PageWatch { State = PageWatchState.Ending, Since = now }
        : this with { NeedsClear = true, WantsTrim = false, IsFresh = false };

    /// <summary>Its bits have been cleared, so what was learnt of its idle pages no longer holds.</summary>
    public void Restart(TimeSpan now, int fullCollections) =>
        (Since, CollectionsBegun, NeedsClear, IdleBefore, Woken, IdleSeconds) = (now, fullCollections, false, null, 0, 0);
}
