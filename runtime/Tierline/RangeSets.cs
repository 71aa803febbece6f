namespace Tierline;

/// <summary>Sets of addresses, as lists of ranges in order that do not touch.</summary>
internal static class RangeSets
{
    /// <summary>Puts ranges in order of address, and joins those that overlap.</summary>
    public static List<AddressRange> Merge(this IEnumerable<AddressRange> ranges)
    {
        List<AddressRange> merged = [];
        foreach (AddressRange range in ranges.OrderBy(range => range.Start))
        {
            if (merged.Count > 0 && range.Start <= merged[^1].End)
            {
                merged[^1] = AddressRange.Between(merged[^1].Start, Math.Max(merged[^1].End, range.End));
            }
            else
            {
                merged.Add(range);
            }
        }

        return merged;
    }

    /// <summary>What is left of a range without some others, which are in order of address.</summary>
    public static IEnumerable<AddressRange> Without(this AddressRange range, List<AddressRange> others)
    {
        long at = range.Start;
        int first = Sorted.FirstEndingAfter(others, at, static other => other);
        for (int index = first; index < others.Count && others[index].Start < range.End; index++)
        {
            if (others[index].Start > at)
            {
                yield return AddressRange.Between(at, others[index].Start);
            }

            at = Math.Max(at, others[index].End);
        }

        if (at < range.End)
        {
            yield return AddressRange.Between(at, range.End);
        }
    }
}
