using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>
/// The kernel's swap space, proven by paging out to it: a container may be allowed none of what the machine has.
/// </summary>
internal sealed class SwapTier(bool isZram)
{
    private const int ProbePages = 64;

    public bool IsZram { get; } = isZram;

    public Tier Tier { get; } =
        new("swap", TierKind.Swap, isZram ? TimeSpan.FromMicroseconds(10) : Tier.Storage.PagePenalty) { IsDiskSwap = !isZram };

    /// <summary>Whether it can take this much more, beside all of the process's memory that has nowhere else to go.</summary>
    public static bool HasRoom(string root, long bytes) => SwapSpace.ReadAllowance(root) is var (total, free)
        && ProcessWide.Current.Totals is var held
        && bytes <= Math.Min(free, total - held.UnreclaimableBytes - held.SwapBoundBytes);

    public static unsafe SwapTier? Find(Kernel kernel, string root, out string? problem)
    {
        var space = SwapSpace.Read(root);
        var swap = new SwapTier(space.IsAllZram);
        problem = space.IsUnknown ? "/proc/swaps cannot be read" : "this machine has no swap";
        if (space.TotalBytes > 0 && SwapSpace.ReadAllowance(root).TotalBytes == 0)
        {
            problem = "the container may not use swap (memory.swap.max), or gains no room by it (memory.memsw.limit_in_bytes)";
        }
        else if (space.TotalBytes > 0
            && kernel.Map(new AddressRange(0, ProbePages * Kernel.PageBytes), MapKind.Anonymous,
                out AddressRange pages) == Errno.None)
        {
            new Span<byte>((void*)pages.Start, (int)pages.Length).Fill(1);
            new SwapMover(kernel, swap, hasHugePages: false).Demote(pages);
            problem = kernel.ResidentBytes(pages) < pages.Length || kernel.PageMap.SwappedBytes(pages) > 0
                ? null
                : "the kernel would not page out to swap: it is full, or the container may not use it (memory.swap.max)";
            kernel.Unmap(pages);
        }

        return problem is null ? swap : null;
    }
}
