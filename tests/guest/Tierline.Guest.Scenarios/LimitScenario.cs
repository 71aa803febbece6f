using System.IO.MemoryMappedFiles;
using Tierline.Platform;

namespace Tierline.Guest.Scenarios;

/// <summary>
/// <c>limit [FILE LIMIT-FILE NEW-LIMIT]</c>: prints the memory limit and usage. With arguments, it does so again after
/// each of reading FILE into the page cache, mapping it, and writing NEW-LIMIT to a cgroup's LIMIT-FILE.
/// </summary>
internal static class LimitScenario
{
    public static void Run(string[] args)
    {
        using var limit = MemoryLimit.Discover();
        Print("", limit.Read());
        if (args is not [string path, string limitFile, string newLimit])
        {
            return;
        }

        using FileStream file = File.OpenRead(path);
        file.CopyTo(Stream.Null);
        Print("cached.", limit.Read());

        using var mapping = MemoryMappedFile.CreateFromFile(
            file, mapName: null, capacity: 0, MemoryMappedFileAccess.Read, HandleInheritability.None, leaveOpen: true);
        using MemoryMappedViewAccessor view = mapping.CreateViewAccessor(0, 0, MemoryMappedFileAccess.Read);
        for (long offset = 0; offset < view.Capacity; offset += Environment.SystemPageSize)
        {
            view.ReadByte(offset);
        }

        Print("mapped.", limit.Read());

        File.WriteAllText(limitFile, newLimit);
        Print("changed.", limit.Read());
    }

    private static void Print(string prefix, MemoryReading reading)
    {
        Report.Value(prefix + "limit", reading.LimitBytes);
        Report.Value(prefix + "used", reading.UsedBytes);
        Report.Value(prefix + "container", reading.IsContainerLimit);
    }
}
