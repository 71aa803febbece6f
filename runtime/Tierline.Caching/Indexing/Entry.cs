using Tierline.Caching.Logs;

namespace Tierline.Caching.Indexing;

/// <summary>
/// What the index knows of a key, in 24 bytes: all that expiry, eviction and placement need, so that they read no log.
/// </summary>
internal struct Entry
{
    public Place Place;

    /// <summary>In ticks of UTC.</summary>
    public long ExpiresAt;

    public uint Hash;

    /// <summary>
    /// Readers write it without a lock. It only steers placement, so a write that is lost or misplaced does no harm.
    /// </summary>
    public Usage Usage;
}
