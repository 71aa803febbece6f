namespace Tierline;

internal static class Sorted
{
    /// <summary>In a list of ranges in order and without overlaps, the index of the first that ends after an address.</summary>
    public static int FirstEndingAfter<T>(IReadOnlyList<T> items, long address, Func<T, AddressRange> rangeOf)
    {
        int first = 0;
        for (int high = items.Count; first < high;)
        {
            int middle = (first + high) / 2;
            (first, high) = rangeOf(items[middle]).End <= address ? (middle + 1, high) : (first, middle);
        }

        return first;
    }
}
