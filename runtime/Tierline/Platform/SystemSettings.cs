using System.Globalization;

namespace Tierline.Platform;

/// <summary>Kernel settings, read once.</summary>
internal static class SystemSettings
{
    private const string HugePages = "/sys/kernel/mm/transparent_hugepage";

    public static long MaxMappings { get; } = ReadNumber("/proc/sys/vm", "max_map_count") ?? 65_530;

    /// <summary>The size of a transparent huge page; 0 where there are none.</summary>
    public static long HugePageBytes { get; } = ReadNumber(HugePages, "hpage_pmd_size") ?? 0;

    /// <summary>Whether memory gets huge pages without asking for them.</summary>
    public static bool HugePagesAlways { get; } =
        PseudoFile.ReadText(HugePages, "enabled")?.Contains("[always]", StringComparison.Ordinal) ?? false;

    private static long? ReadNumber(string folder, string name) =>
        long.TryParse(PseudoFile.ReadText(folder, name), CultureInfo.InvariantCulture, out long value) ? value : null;
}
