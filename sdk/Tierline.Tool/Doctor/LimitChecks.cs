using System.Globalization;
using Tierline.Platform;

namespace Tierline.Tool.Doctor;

/// <summary>The limits that the process is under.</summary>
internal static class LimitChecks
{
    private const long UsualMappings = 65_530;

    // From here on the engine shortens the time after which memory is cold.
    private const double ScarceShare = 0.8;

    public static IEnumerable<Check> Run(string root) => [Mappings(root), Memory(root)];

    private static Check Mappings(string root)
    {
        const string Name = "max_map_count";
        if (!long.TryParse(PseudoFile.ReadText(root, "proc/sys/vm/max_map_count"), CultureInfo.InvariantCulture, out long limit))
        {
            return new(Name, false, "cannot be read", "Little: it is taken to be the usual 65,530.", Remedies.MountProc);
        }

        string detail = FormattableString.Invariant($"{limit:N0}, of which Tierline takes {limit / 4:N0} at most");
        return limit >= UsualMappings
            ? new(Name, true, detail)
            : new(
                Name, false, detail, "Borders between hot and cold get coarser, and at the limit new buffers are plain memory.",
                "Raise vm.max_map_count on the host to 65530 or more.");
    }

    private static Check Memory(string root)
    {
        const string Name = "memory limit";
        using var limit = MemoryLimit.Discover(root);
        MemoryReading memory = limit.Read();
        string detail = $"{ByteSize.Format(memory.LimitBytes)}, the {(memory.IsContainerLimit ? "cgroup's" : "machine's")}; "
            + $"{ByteSize.Format(memory.UsedBytes)} in use";
        return memory.UsedBytes <= ScarceShare * memory.LimitBytes
            ? new(Name, true, detail)
            : new(
                Name, false, detail, "Above 80% in use, memory is demoted sooner than TIERLINE_COLD_AFTER says.",
                memory.IsContainerLimit ? "Raise the container's memory limit." : "Free some memory.");
    }
}
