namespace Tierline.Guest.Scenarios;

/// <summary>Machines on which an assumption of the library would not hold.</summary>
internal static class FieldScenario
{
    /// <summary>Fills the storage directory's disk, and then writes a buffer that was allocated before.</summary>
    public static void FullDisk(string[] args)
    {
        using TieredBuffer<byte> buffer = Tiered.Allocate<byte>(16 * MiB);
        Report.Value($"{args[0]}.demotedBefore", buffer.Filled().Demote());
        string filler = Path.Combine(Environment.GetEnvironmentVariable("TIERLINE_STORAGE_DIR")!, "filler");
        System.Diagnostics.Process.Start("sh", ["-c", $"cat /dev/zero >{filler}; sync; cat /dev/zero >>{filler}"]).WaitForExit();
        Report.Value($"{args[0]}.wrong", buffer.Filled().CountWrong());
        Report.Value($"{args[0]}.note", buffer.GetSnapshot().Note);
        File.Delete(filler);
    }

    /// <summary>Uses a quarter of a buffer while the kernel reclaims, and has it age the page tables after each use.</summary>
    public static void Aging(string[] args)
    {
        using TieredBuffer<byte> buffer = Tiered.Allocate<byte>(32 * MiB).Filled();
        void Use()
        {
            Pattern.Touch(buffer.AsSpan(0, 8 << 20));
            foreach (string command in AgingCommands())
            {
                File.WriteAllText("/sys/kernel/debug/lru_gen", command);
            }

            System.Diagnostics.Process.Start("sh", ["-c", args[0]]).WaitForExit();
        }

        Workers.WaitUntil(
            () =>
            {
                Use();
                return buffer.Resident(8 * MiB, 24 * MiB) < 2 * MiB;
            },
            pollMilliseconds: 700);
        Report.Value("demoted", Tiered.GetSnapshot().DemotedBytes);
        Report.Value("warmResident", buffer.Resident(0, 8 * MiB));
    }

    // The file lists each cgroup, its nodes, and for each of those its generations.
    private static IEnumerable<string> AgingCommands()
    {
        Dictionary<string, string> youngest = [];
        (string cgroup, string node) = ("", "");
        foreach (string line in File.ReadAllLines("/sys/kernel/debug/lru_gen"))
        {
            string[] words = line.Split(' ', StringSplitOptions.RemoveEmptyEntries);
            (cgroup, node) =
                (words[0] == "memcg" ? (words[^1] == "/" ? words[1] : "") : cgroup, words[0] == "node" ? words[1] : node);
            if (char.IsAsciiDigit(words[0][0]) && cgroup != "")
            {
                youngest[$"{cgroup} {node}"] = words[0];
            }
        }

        return youngest.Select(each => $"+ {each.Key} {each.Value} 0 1");
    }
}
