using System.Runtime.InteropServices;
using Tierline.Platform;
using Tierline.Tiers;

namespace Tierline.Tool.Doctor;

/// <summary>The calls that place pages on nodes. They are tried on any machine, as a container refuses them on any.</summary>
internal sealed class NumaChecks(Kernel kernel, Topology topology, Func<string, Errno>? refuse)
{
    public IEnumerable<Check> Run()
    {
        int node = topology.SlowLevels is [[var slow, ..], ..] ? slow : topology.FastNodes is [var fast, ..] ? fast : 0;
        using Pages page = new Pages(kernel, Kernel.PageBytes).Touch();
        int[] status = [0];
        Errno move = kernel.MovePages([page.Range.Start], node, status);
        if (move == Errno.None && (move = kernel.QueryNodes([page.Range.Start], status)) == Errno.None && status[0] != node)
        {
            yield return new("move_pages", true, $"is allowed, but did not move a page to node {node}, which may be full");
        }
        else
        {
            Errno other = kernel.Bind(page.Range, Binding.Move, node);
            yield return Judge(
                "move_pages", move, $"put a page on node {node}",
                other == Errno.None ? "Memory moves between nodes in whole granules only, by mbind." : null);
        }

        yield return Judge(
            "mbind", kernel.Bind(page.Range, Binding.Move, node), $"bound a page to node {node}",
            move == Errno.None ? "NUMA balancing may undo moves, and the nodes' latencies are not measured." : null);

        Errno error = GetPolicy();
        yield return error == Errno.None
            ? new("get_mempolicy", true, "reads the memory policy")
            : new(
                "get_mempolicy", false, error.Describe(),
                "Nothing of Tierline's; the .NET GC and numactl use it to tell whether the machine has NUMA.",
                Remedy(error, "Allow it in the container's seccomp profile, or add CAP_SYS_NICE."));
    }

    private static string Remedy(Errno error, string inSandbox) => error switch
    {
        Errno.NoSuchCall => $"Use a kernel that is built with NUMA. If this one is: {inSandbox}",
        Errno.NotPermitted => inSandbox,
        _ => "See that the node is online, has free memory, and is in the process's cpuset.",
    };

    private Check Judge(string name, Errno error, string done, string? partialLoss) => error == Errno.None
        ? new(name, true, done)
        : new(
            name, false, error.Describe(),
            topology.SlowLevels.Count == 0 ? "Nothing here, as there is no slow node." : partialLoss ?? "There is no NUMA tier.",
            Remedy(error, Remedies.AllowNuma));

    // The library has no use for this call, so its Kernel has no method for it.
    private Errno GetPolicy()
    {
        long number = RuntimeInformation.ProcessArchitecture == Architecture.Arm64 ? 236 : 239;
        return refuse?.Invoke(nameof(GetPolicy)) is { } refused and not Errno.None ? refused
            : kernel.Filter.Bars(CallFilter.Policy) ? Errno.NotPermitted
            : Libc.Syscall(number, 0, 0, 0, 0, 0, 0) == -1 ? (Errno)Marshal.GetLastPInvokeError()
            : Errno.None;
    }
}
