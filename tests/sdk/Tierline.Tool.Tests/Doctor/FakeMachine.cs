using Tierline.Platform;
using Tierline.Testing;
using Tierline.Tool.Doctor;
using Tierline.Tool.Tests.Profiles;

namespace Tierline.Tool.Tests.Doctor;

/// <summary>The real kernel, less the calls that a test refuses, under a <c>/sys</c> and <c>/proc</c> that it makes up.</summary>
internal sealed class FakeMachine : IDisposable
{
    private readonly Scratch _root = new();

    public FakeMachine()
    {
        Require.Linux();
        Write("proc/sys/vm/max_map_count", "65530\n");
        Write("proc/meminfo", "MemTotal: 8388608 kB\nMemFree: 6291456 kB\n");
        AddNode(0, cpus: "0-1");
    }

    public Dictionary<string, string> Variables { get; } = [];

    public Dictionary<string, Errno> Refused { get; } = [];

    public string Root => _root.Folder;

    public void Write(string path, string text) => _root.Write(text, path);

    public void AddNode(int id, string cpus, int latencyNs = 0)
    {
        string node = $"sys/devices/system/node/node{id}";
        Write($"{node}/cpulist", cpus + "\n");
        Write($"{node}/meminfo", $"Node {id} MemTotal: 4194304 kB\nNode {id} MemFree: 1048576 kB\n");
        Write($"{node}/access1/initiators/read_latency", $"{latencyNs}\n");
    }

    /// <summary>Makes node 0, which every machine has, the slow one. The node that is called fast does not exist.</summary>
    public void MakeNodeZeroSlow()
    {
        AddNode(0, cpus: "", latencyNs: 300);
        AddNode(1000, cpus: "0-1", latencyNs: 90);
    }

    public Diagnosis Examine(CancellationToken cancellation = default) =>
        Examination.Run(new Machine(HasKernel: true, Root, Variables, Refused.GetValueOrDefault), cancellation);

    public void Dispose() => _root.Dispose();
}
