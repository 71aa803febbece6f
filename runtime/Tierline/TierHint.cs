namespace Tierline;

/// <summary>What the application knows in advance about a buffer.</summary>
public enum TierHint
{
    /// <summary>Nothing: observation decides.</summary>
    None,

    /// <summary>Keep it in DRAM and never put it on disk: for secrets, and for data that must never wait.</summary>
    AlwaysFast,

    /// <summary>
    /// It will be filled and then left alone, so each part is demoted as soon as it is idle, without waiting for
    /// <see cref="TieringOptions.ColdAfter"/>. Parts that turn out to be used are treated like any other memory.
    /// </summary>
    StartCold,
}
