namespace Tierline;

/// <summary>What the application knows in advance about a buffer.</summary>
public enum TierHint
{
    /// <summary>Nothing: observation decides.</summary>
    None,

    /// <summary>
    /// Never demote it or give it a file: for secrets, and for data that must never wait. Where there is swap, an allocated
    /// buffer of 4 MiB or more is also locked, as far as <c>ulimit -l</c> allows.
    /// </summary>
    AlwaysFast,

    /// <summary>
    /// It will be filled and then left alone, so each part is demoted as soon as it is idle, without waiting for
    /// <see cref="TieringOptions.ColdAfter"/>. Parts that turn out to be used are treated like any other memory.
    /// </summary>
    StartCold,
}
