using Tierline.Blocks;
using Tierline.Platform;
using Tierline.Settings;

namespace Tierline.Tiers;

/// <summary>A tier, and why it cannot be used if it cannot.</summary>
internal sealed record TierStatus(Tier Tier, string? Problem);

/// <summary>Memory for a buffer, the tiers it can use (null where no kernel can be asked), and why it has none if so.</summary>
internal readonly record struct Placement(Backing Backing, Ladder? Ladder, string? Note);

/// <summary>The tiers that a heap was asked to use and can have. It chooses the memory behind each new buffer.</summary>
internal sealed class TierSet
{
    /// <summary>A smaller buffer has too little to give to be worth a mapping and a file.</summary>
    public const long MinTieredBytes = 2 * Granule.LiveBytes;

    private const string NoKernel = "tiering needs Linux on x86-64 or arm64";

    private readonly Kernel? _kernel;
    private readonly Ladder? _dramOnly;
    private readonly TierSelection _selection;
    private readonly StorageDirectory? _storage;

    /// <param name="kernel">Null on other systems than Linux.</param>
    /// <param name="selection">The tiers to use.</param>
    /// <param name="storageDirectory">Null for the default.</param>
    /// <exception cref="TierUnavailableException">A tier that was asked for by name cannot be had.</exception>
    public TierSet(Kernel? kernel, TierSelection selection, string? storageDirectory)
    {
        (_kernel, _selection, _dramOnly) = (kernel, selection, kernel is null ? null : new Ladder(kernel));
        string? problem = kernel is null ? NoKernel : selection.Excludes(TierKind.Storage);
        if (kernel is not null && problem is null)
        {
            _storage = StorageDirectory.Find(kernel, storageDirectory, out problem);
        }

        Statuses = [new(Tier.Dram, null), new(Tier.Storage, problem)];
        if (Statuses.FirstOrDefault(status => status.Problem is not null && selection.Names(status.Tier.Kind)) is { } missing)
        {
            throw new TierUnavailableException(
                $"Tiers (TIERLINE_TIERS) asks for {missing.Tier.Name}, but {missing.Problem}. With 'auto', Tierline uses what there is.");
        }
    }

    public IReadOnlyList<TierStatus> Statuses { get; }

    /// <exception cref="OutOfMemoryException">The memory, or disk space that was asked for by name, cannot be had.</exception>
    public Placement Allocate(long bytes, bool alwaysFast)
    {
        if (_kernel is null || bytes < MinTieredBytes)
        {
            return Native(bytes, _kernel is null ? NoKernel : "buffers under 4 MiB are plain memory");
        }

        if (!MappingBudget.HasRoomForBuffer)
        {
            return Native(bytes, Refuse("buffers already hold a quarter of the mappings allowed (vm.max_map_count)", alwaysFast));
        }

        string? note = alwaysFast ? "its hint is AlwaysFast" : Statuses[^1].Problem;
        if (!alwaysFast && _storage is not null && _storage.TryCreate(bytes, out FileBacking? file, out note))
        {
            return new Placement(file, new Ladder(_kernel, new StorageMover(_kernel, file, _storage.FaultsReadGranules)), null);
        }

        Refuse(note, alwaysFast);
        try
        {
            return new Placement(AnonymousBacking.Create(_kernel, bytes), _dramOnly, note);
        }
        catch (OutOfMemoryException error) when (!alwaysFast)
        {
            throw new OutOfMemoryException($"{error.Message} It cannot be put on disk, because {note}.");
        }
    }

    private Placement Native(long bytes, string? note) => new(new NativeBacking(bytes), _dramOnly, note);

    // Plain memory stands in for a tier only when the choice was left to the library.
    private string? Refuse(string? problem, bool alwaysFast) => !alwaysFast && _selection.Names(TierKind.Storage)
        ? throw new OutOfMemoryException($"Tiers (TIERLINE_TIERS) asks for storage, but {problem}.")
        : problem;
}
