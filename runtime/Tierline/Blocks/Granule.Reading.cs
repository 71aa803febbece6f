namespace Tierline.Blocks;

// Anyone may read any fact. Each is described in its record.
internal partial struct Granule
{
    public readonly TimeSpan MovedAt => _placement.MovedAt;

    public readonly TimeSpan RetryAt => _placement.RetryAt;

    public readonly byte Level => _placement.Level;

    public readonly byte Failures => _placement.Failures;

    public readonly bool IsShattered => _placement.IsShattered;

    public readonly bool IsDetached => _placement.IsDetached;

    public readonly bool AwaitsRestore => _placement.AwaitsRestore;

    public readonly ushort Touches => _heat.Touches;

    public readonly ushort Samples => _observation.Samples;

    public readonly ushort ResidentPages => _observation.ResidentPages;

    public readonly ushort ReturnedPages => _observation.ReturnedPages;

    public readonly ushort? DirtyPages => _observation.DirtyPages;

    public readonly bool WasTouched => _heat.WasTouched;

    public readonly bool WasUnmapped => _observation.WasUnmapped;

    public readonly bool IsBlind => _observation.IsBlind;

    public readonly bool WasIdle => _observation.WasIdle;

    public readonly bool IsDisturbed => _observation.IsDisturbed;

    public readonly bool? IsMarked => _observation.IsMarked;

    public readonly TimeSpan LastUsed => _heat.LastUsed;

    public readonly float Heat => _heat.Heat;

    public readonly uint Hotness => _heat.Hotness;

    public readonly byte Streak => _heat.Streak;

    public readonly byte Bounces => _heat.Bounces;

    public readonly bool IsCold => _heat.IsCold;

    public readonly bool StartsCold => _heat.StartsCold;

    public readonly bool HoldsHeaders => _heat.HoldsHeaders;

    public readonly bool AwaitsScan => _heat.AwaitsScan;

    public readonly PageMask? Mask => _target.Mask;

    public readonly byte Target => _target.Target;

    public readonly bool IsMaskPending => _target.IsMaskPending;

    public readonly bool IsCanary => _target.IsCanary;

    /// <summary>Whether no move of it, or of some of its pages, is waiting.</summary>
    public readonly bool IsSettled => Level == Target && !IsMaskPending;

    /// <summary>Whether its pages are watched, and their bits say only what the application has done since the clear.</summary>
    public readonly bool HasReadablePages =>
        Pages is { State: PageWatchState.Running, NeedsClear: false, WantsTrim: false } && !IsDisturbed && IsSettled;

    /// <summary>The level of the block around it: a canary does not count as demoted.</summary>
    public readonly int BlockLevel => IsCanary ? 0 : Target;
}
