using System.Text;

namespace Tierline.Platform;

/// <summary>A mount of a hierarchy that can hold the memory controller. <c>Root</c> is the cgroup seen at its top.</summary>
internal sealed record CgroupMount(bool IsV2, string Root, string MountPoint)
{
    /// <summary>The mounts in /proc/self/mountinfo, less those that a later one covers.</summary>
    public static IEnumerable<CgroupMount> ReadAll(string root)
    {
        string[] lines = PseudoFile.ReadText(root, "proc/self/mountinfo")?.Split('\n') ?? [];
        return Enumerable.Reverse(lines).Select(Parse).OfType<CgroupMount>().DistinctBy(mount => mount.MountPoint);
    }

    /// <summary>The folder names that lead from the mount point to a cgroup, or null if it lies outside this mount.</summary>
    public string[]? StepsTo(string cgroup)
    {
        string[] top = Root.Split('/', StringSplitOptions.RemoveEmptyEntries);
        string[] path = cgroup.Split('/', StringSplitOptions.RemoveEmptyEntries);

        // A cgroup outside the process's namespace is shown with leading "..".
        return path.AsSpan().StartsWith(top) && !path.AsSpan(top.Length).Contains("..") ? path[top.Length..] : null;
    }

    // id parent device root mount-point options [optional fields] - type source super-options
    private static CgroupMount? Parse(string line)
    {
        string[] fields = line.Split(' ');
        int dash = Array.IndexOf(fields, "-");
        if (dash < 6 || fields[(dash + 1)..] is not [string type, _, string options, ..])
        {
            return null;
        }

        return type == "cgroup2" || (type == "cgroup" && options.Split(',').Contains("memory"))
            ? new CgroupMount(type == "cgroup2", Unescape(fields[3]), Unescape(fields[4]))
            : null;
    }

    private static string Unescape(ReadOnlySpan<char> field)
    {
        var text = new StringBuilder(field.Length);
        while (!field.IsEmpty)
        {
            bool escaped = field is ['\\', >= '0' and <= '3', >= '0' and <= '7', >= '0' and <= '7', ..];
            text.Append(escaped ? (char)(((field[1] - '0') << 6) | ((field[2] - '0') << 3) | (field[3] - '0')) : field[0]);
            field = field[(escaped ? 4 : 1)..];
        }

        return text.ToString();
    }
}
