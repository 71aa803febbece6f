namespace Tierline.Engine;

/// <summary>The memory that any heap of the process tracks. Two watches of one page would clear each other's bits.</summary>
/// <remarks>Another copy of the library finds <see cref="Live"/> and each allocation's contents by name, so those stay.</remarks>
internal static class BorrowedRanges
{
    private static readonly HashSet<Allocation> Live = [];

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
                other = Live.FirstOrDefault(other => !other.Contents.Intersect(allocation.Contents).IsEmpty);
                if (other is null)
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
            Changes += Live.Remove(allocation) ? 1 : 0;
        }
    }
}
