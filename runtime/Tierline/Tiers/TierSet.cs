using Tierline.Blocks;
using Tierline.Platform;
using Tierline.Settings;

namespace Tierline.Tiers;

/// <summary>A tier, and why it cannot be used if it cannot.</summary>
internal sealed record TierStatus(Tier Tier, string? Problem);

/// <summary>The tiers that a heap was asked to use and can have.</summary>
internal sealed class TierSet
{
    public const string NoKernel = "tiering needs Linux on x86-64 or arm64";

    /// <param name="kernel">Null on other systems than Linux.</param>
    /// <param name="root">The folder that holds <c>sys</c> and <c>proc</c>.</param>
    /// <param name="selection">The tiers to use.</param>
    /// <param name="storageDirectory">Null for the default.</param>
    /// <exception cref="TierUnavailableException">A tier that was asked for by name cannot be had.</exception>
    public TierSet(Kernel? kernel, string root, TierSelection selection, string? storageDirectory)
    {
        Selection = selection;
        string? numa = Excluded(TierKind.Numa), swap = Excluded(TierKind.Swap), storage = Excluded(TierKind.Storage);
        if (kernel is not null)
        {
            kernel.Filter.Check();
            Numa = numa is null ? NumaTiers.Find(kernel, root, selection.Nodes, out numa) : null;
            Swap = swap is null ? SwapTier.Find(kernel, root, out swap) : null;
            Storage = storage is null ? StorageDirectory.Find(kernel, storageDirectory, out storage) : null;
        }

        // Swap that can hold half of the memory is taken to be enough.
        using MemoryLimit? limit = Swap is null ? null : MemoryLimit.Discover(root);
        BorrowsStorage = Storage is not null && (selection.Names(TierKind.Storage)
            || (Numa is null && (limit is null || SwapSpace.ReadAllowance(root).TotalBytes < limit.Read().LimitBytes / 2)));
        Statuses =
        [
            new(Tier.Dram, null),
            .. (Numa?.Tiers ?? [new Tier("numa", TierKind.Numa, default)]).Select(tier => new TierStatus(tier, numa)),
            new((Swap ?? new SwapTier(isZram: false)).Tier, swap),
            new(Tier.Storage, storage),
        ];
        if (Statuses.FirstOrDefault(status => status.Problem is not null && selection.Names(status.Tier.Kind)) is { } missing)
        {
            throw new TierUnavailableException(
                $"Tiers (TIERLINE_TIERS) asks for {missing.Tier.Name}, but {missing.Problem}. With 'auto', "
                    + "Tierline uses what there is.");
        }

        string? Excluded(TierKind kind) => kernel is null ? NoKernel : selection.Excludes(kind);
    }

    public TierSelection Selection { get; }

    public NumaTiers? Numa { get; }

    public SwapTier? Swap { get; }

    public StorageDirectory? Storage { get; }

    /// <summary>Whether memory that is someone else's may go to storage in pauses: where no other tier can take it all.</summary>
    public bool BorrowsStorage { get; }

    public IReadOnlyList<TierStatus> Statuses { get; }

    /// <summary>The names of the slow tiers that can take memory which has no file behind it.</summary>
    public IReadOnlyList<string> AnonymousTiers =>
    [
        .. Statuses.Where(status => status is { Problem: null, Tier.Kind: TierKind.Numa or TierKind.Swap })
            .Select(status => status.Tier.Name),
    ];

    public string? ProblemOf(TierKind kind) => Statuses.First(status => status.Tier.Kind == kind).Problem;
}
