using System.Globalization;

namespace Tierline.Platform;

/// <summary>Kernel settings that are one number in a file.</summary>
internal static class SystemSettings
{
    public static long MaxMappings { get; } = ReadNumber("/proc/sys/vm/max_map_count") ?? 65_530;

    /// <summary>The size of a transparent huge page; 0 where there are none.</summary>
    public static long HugePageBytes { get; } = ReadNumber("/sys/kernel/mm/transparent_hugepage/hpage_pmd_size") ?? 0;

    private static long? ReadNumber(string path)
    {
        try
        {
            return long.TryParse(File.ReadAllText(path), CultureInfo.InvariantCulture, out long value) ? value : null;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
