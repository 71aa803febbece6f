using Tierline.Platform;

namespace Tierline.Tool.Doctor;

/// <summary>Advice that more than one finding gives.</summary>
internal static class Remedies
{
    public const string AllowNuma = "Allow move_pages and mbind in the container's seccomp profile, as Tierline's "
        + "docs/seccomp-numa.json does. With --cap-add SYS_NICE, Docker allows mbind, which is enough.";

    public const string ChooseDirectory =
        "Set TIERLINE_STORAGE_DIR to a writable directory on a local ext4 or XFS disk, or Btrfs from Linux 6.17 on; "
        + "in a container, to a volume.";

    public const string MountProc = "Mount /proc, and let the process read its own files there.";

    /// <summary>A kernel that does not know some advice calls it invalid; any other refusal is a sandbox's.</summary>
    public static string ForAdvice(Errno error, string linux) =>
        error == Errno.Invalid ? $"Use Linux {linux} or later, and not under gVisor." : Allow("madvise");

    public static string Allow(string call) => $"Allow {call} in the sandbox's seccomp profile.";
}
