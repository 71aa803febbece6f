namespace Tierline.Platform;

/// <summary>The nodes and CPUs that the process may use. Where the kernel does not say, it may use all.</summary>
internal sealed class Cpuset
{
    private readonly int[]? _nodes;
    private readonly int[]? _cpus;

    private Cpuset(int[]? nodes, int[]? cpus) => (_nodes, _cpus) = (nodes, cpus);

    public static Cpuset Read(string root = "/")
    {
        string[] status = PseudoFile.ReadText(root, "proc/self/status")?.Split('\n') ?? [];
        return new Cpuset(
            FindList(status, "Mems_allowed_list:", NodeList.MaxNode),
            FindList(status, "Cpus_allowed_list:", NodeList.MaxCpu));
    }

    public bool AllowsNode(int node) => _nodes is null || Array.BinarySearch(_nodes, node) >= 0;

    public bool AllowsCpu(int cpu) => _cpus is null || Array.BinarySearch(_cpus, cpu) >= 0;

    // A running process has a node and a CPU, so an empty list is as good as none.
    private static int[]? FindList(string[] status, string name, int max)
    {
        string? line = Array.Find(status, line => line.StartsWith(name, StringComparison.Ordinal));
        return NodeList.Parse(line?[name.Length..], max) is [_, ..] list ? list : null;
    }
}
