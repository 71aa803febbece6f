using System.Globalization;

namespace Tierline.Platform;

/// <summary>
/// Kernel settings. Each is kept once it has been read, and asked for again while its file cannot be opened or /sys is away.
/// </summary>
internal static class SystemSettings
{
    private const string HugePages = "/sys/kernel/mm/transparent_hugepage/";

    private static string? _hugePageBytes, _hugePageMode;

    /// <summary>The size of a transparent huge page; 0 where there are none.</summary>
    public static long HugePageBytes =>
        long.TryParse(_hugePageBytes ??= Read(HugePages + "hpage_pmd_size"), CultureInfo.InvariantCulture, out long bytes)
            ? bytes
            : 0;

    /// <summary>Whether memory gets huge pages without asking for them.</summary>
    public static bool HugePagesAlways =>
        (_hugePageMode ??= Read(HugePages + "enabled"))?.Contains("[always]", StringComparison.Ordinal) ?? false;

    /// <summary>Whether huge pages are turned off at present.</summary>
    public static bool ReadHugePagesNever() =>
        Read(HugePages + "enabled")?.Contains("[never]", StringComparison.Ordinal) ?? false;

    // Looking first spares an exception each time on a kernel that lacks the file.
    private static string? Read(string path) =>
        File.Exists(path) ? PseudoFile.ReadText(path, "") : Directory.Exists("/sys/kernel") ? "" : null;
}
