namespace Tierline.Engine;

/// <summary>The memory that any heap of the process tracks. Two watches of one page would clear each other's bits.</summary>
/// <remarks>Another copy of the library finds <see cref="Live"/> and each allocation's contents by name, so those stay.</remarks>
internal static class BorrowedRanges
{
    // In order of address. None overlap, so one that overlaps another is found as its equal.
    private static readonly SortedSet<Allocation> Live = new(Comparer<Allocation>.Create(static (one, other) =>
        one.Contents.End <= other.Contents.Start ? -1 : other.Contents.End <= one.Contents.Start ? 1 : 0));

    /// <summary>How often memory has been added or removed.</summary>
    public static int Changes { get; private set; }

    /// <exception cref="ArgumentException">Some of the memory is tracked already.</exception>
    public static void Add(Allocation allocation)
    {
        while (true)
        {
            Allocation? other;
            lock (Live)
            {
                if (!Live.TryGetValue(allocation, out other))
                {
                    Live.Add(allocation);
                    Changes++;
                    return;
                }
            }

            // A new array can be born where a dead one is still on record.
            other.GiveWay();
            if (!other.IsClosed)
            {
                throw new ArgumentException($"That memory is already tracked as '{other.Site.Name}'. Dispose that first.");
            }

            Thread.Yield();
        }
    }

    public static Allocation[] List()
    {
        lock (Live)
        {
            return [.. Live];
        }
    }

    public static void Remove(Allocation allocation)
    {
        lock (Live)
        {
            Changes += Live.TryGetValue(allocation, out Allocation? found) && found == allocation && Live.Remove(found) ? 1 : 0;
        }
    }
}
