namespace Tierline.Platform;

/// <summary>Reads the NUMA nodes from sysfs.</summary>
internal static class NodeReader
{
    private const string NodeFolder = "sys/devices/system/node";
    private const string TierFolder = "sys/devices/virtual/memory_tiering";

    public static string FolderOf(int node, string root) => Path.Join(root, NodeFolder, $"node{node}");

    /// <summary>The online nodes in ascending order; none where the kernel shows no NUMA.</summary>
    public static IReadOnlyList<NumaNode> Read(string root = "/")
    {
        string folder = Path.Join(root, NodeFolder);
        int[] ids = [.. PseudoFile.ListNumbered(folder, "node").Where(id => id <= NodeList.MaxNode)];
        int[] online = ReadState(folder, "online") ?? ids;
        int[]? withMemory = ReadState(folder, "has_memory");
        int[]? withCpus = ReadState(folder, "has_cpu");
        Dictionary<int, int> tiers = ReadTiers(Path.Join(root, TierFolder));
        return [.. ids.Select(ReadNode)];

        NumaNode ReadNode(int id)
        {
            string node = FolderOf(id, root);
            int[]? cpus = NodeList.Parse(PseudoFile.ReadText(node, "cpulist"), NodeList.MaxCpu);

            // Class 1 counts only CPUs as initiators. Class 0, all that older kernels have, counts devices too.
            string[] access = [Path.Join(node, "access1/initiators"), Path.Join(node, "access0/initiators")];
            return new NumaNode
            {
                Id = id,
                HasMemory = withMemory?.Contains(id) ?? NodeMemory.Read(id, root) is not { TotalBytes: 0 },
                HasCpus = cpus is [_, ..] ? true : withCpus?.Contains(id) ?? (cpus is null ? null : false),
                Cpus = cpus ?? [],
                Distances = ReadDistances(node, online),
                Tier = tiers.TryGetValue(id, out int tier) ? tier : null,
                Initiators = access.Select(a => PseudoFile.ListNumbered(a, "node")).FirstOrDefault(n => n.Length > 0, []),
                LatencyNanoseconds = ReadRating(access, "read_latency"),
                BandwidthMegabytesPerSecond = ReadRating(access, "read_bandwidth"),
            };
        }
    }

    // A running machine has a node in each of these states, so an empty list is as good as none.
    private static int[]? ReadState(string folder, string name) =>
        NodeList.TryParse(PseudoFile.ReadText(folder, name), out int[] nodes) ? nodes : null;

    private static Dictionary<int, int> ReadTiers(string folder)
    {
        var tiers = new Dictionary<int, int>();
        foreach (int tier in PseudoFile.ListNumbered(folder, "memory_tier"))
        {
            foreach (int node in NodeList.Parse(PseudoFile.ReadText(folder, $"memory_tier{tier}/nodelist")) ?? [])
            {
                tiers.TryAdd(node, tier);
            }
        }

        return tiers;
    }

    // The file has a column for each online node, so a column's index is not its node's number.
    private static Dictionary<int, int> ReadDistances(string node, int[] online)
    {
        string[] columns = PseudoFile.ReadText(node, "distance")?.Trim().Split(' ') ?? [];
        if (columns.Length != online.Length)
        {
            return [];
        }

        var distances = new Dictionary<int, int>();
        for (int i = 0; i < columns.Length; i++)
        {
            if (!NodeList.TryParseNumber(columns[i], out int distance))
            {
                return [];
            }

            distances[online[i]] = distance;
        }

        return distances;
    }

    // Zero is what the kernel shows when the firmware gave no figure.
    private static int? ReadRating(string[] folders, string name)
    {
        foreach (string folder in folders)
        {
            if (NodeList.TryParseNumber(PseudoFile.ReadText(folder, name).AsSpan().Trim(), out int rating) && rating > 0)
            {
                return rating;
            }
        }

        return null;
    }
}
