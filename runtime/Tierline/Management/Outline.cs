using Tierline.Platform;
using Tierline.Tiers;

namespace Tierline.Management;

/// <summary>Tells cheaply whether the process's mappings have changed enough to be worth a survey.</summary>
internal static class Outline
{
    /// <summary>Less than this is not worth its mappings, and so no change of less is looked into.</summary>
    public const long NoticedBytes = 1 << 20;

    /// <summary>Whether it is private memory, which on storage is a private mapping of a file without a name.</summary>
    public static bool IsUsable(MapEntry entry) => entry.IsPrivateData
        && (entry.IsAnonymous ? entry.Name is "" or "[heap]" || entry.Name.StartsWith("[anon:", StringComparison.Ordinal)
            : SpillSpace.IsNameless(entry));

    /// <summary>A hash of where the usable memory outside the GC's heap lies, and of how much is on storage.</summary>
    /// <remarks>Mappings that touch count as one, since watching memory splits them.</remarks>
    public static int Of(MemoryMaps maps, List<GcRegion> regions)
    {
        HashCode outline = default;
        AddressRange area = default;
        (long filedBytes, int region) = (0, 0);
        foreach (MapEntry entry in maps.Entries)
        {
            while (region < regions.Count && regions[region].ReservedEnd <= entry.Range.Start)
            {
                region++;
            }

            bool isUsable = IsUsable(entry);
            bool isGcs = region < regions.Count && regions[region].Reserved.Start <= entry.Range.Start;
            filedBytes += isUsable && !entry.IsAnonymous ? entry.Range.Length : 0;
            if (isUsable && !isGcs)
            {
                Add(ref outline, entry.Range.Start == area.End ? default : area);
                area = entry.Range.Start == area.End ? AddressRange.Between(area.Start, entry.Range.End) : entry.Range;
            }
        }

        Add(ref outline, area);
        outline.Add(filedBytes);
        return outline.ToHashCode();
    }

    private static void Add(ref HashCode outline, AddressRange area)
    {
        if (area.Length >= NoticedBytes)
        {
            outline.Add((area.Start / NoticedBytes, area.End / NoticedBytes));
        }
    }
}
