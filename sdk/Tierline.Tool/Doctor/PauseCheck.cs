using Tierline.Blocks;
using Tierline.Platform;
using Tierline.Tiers;

namespace Tierline.Tool.Doctor;

/// <summary>Pauses the doctor's own process, and remaps a granule of its own.</summary>
internal static class PauseCheck
{
    public const string Name = "pause";

    private const string Loss = "With no swap and no slow node, memory that is rewritten, tracked arrays and the memory of "
        + "an unmodified program stay in DRAM.";

    private const string Remedy = "Let the process ptrace its own threads: kernel.yama.ptrace_scope 0 or 1, no file "
        + "capabilities, and under systemd 'SystemCallFilter=@system-service ptrace mincore'. Or give the machine swap.";

    public static IEnumerable<Check> Run(Kernel kernel, string root)
    {
        var pauser =
            new Pauser(kernel, root, TimeSpan.FromSeconds(1), static () => TimeSpan.Zero, new Blocks.Ledger { Slowdown = 1 });
        yield return (pauser.FindObstacle() ?? Try(kernel, pauser)) is { } problem
            ? new Check(Name, false, problem, Loss, Remedy)
            : new Check(Name, true, FormattableString.Invariant(
                $"its own threads were stopped for {pauser.Counts.Longest.TotalMilliseconds:0.0} ms, and 2 MiB remapped"));
    }

    private static string? Try(Kernel kernel, Pauser pauser)
    {
        Errno error = kernel.Map(new AddressRange(0, 2 * Granule.LiveBytes), MapKind.Anonymous, out AddressRange both);
        if (error != Errno.None)
        {
            return $"no memory can be had to try it ({error.Describe()})";
        }

        AddressRange target = both with { Length = Granule.LiveBytes };
        Span<Remap> remaps = [new Remap { Target = target, Replacement = target.End }];
        pauser.Run(new PauseJob(PauseTask.Replace), remaps);
        kernel.Unmap(remaps[0].State is RemapState.Done or RemapState.InDoubt ? target : both);
        return remaps[0].State == RemapState.Done ? null : pauser.LastFailure ?? "mremap is refused";
    }
}
