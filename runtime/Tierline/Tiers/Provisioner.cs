using Microsoft.Win32.SafeHandles;
using Tierline.Blocks;
using Tierline.Platform;
using Tierline.Settings;

namespace Tierline.Tiers;

/// <summary>Memory for a buffer, its tiers (null where no kernel can be asked), and why it has none if so.</summary>
/// <param name="Backing">The memory.</param>
/// <param name="Hierarchy">The tiers.</param>
/// <param name="Note">Why it cannot leave DRAM.</param>
/// <param name="IsTracked">Whether the engine is to watch it.</param>
internal readonly record struct Placement(Backing Backing, TierHierarchy? Hierarchy, string? Note, bool IsTracked = false);

/// <summary>Chooses the memory behind each new buffer, and the tiers that such memory can use.</summary>
internal sealed class Provisioner(
    Kernel? kernel, string root, TierSet tiers, Func<MemoryReading> readLimit, Pauser? pauser, MemoryKinds kinds)
{
    /// <summary>A smaller buffer has too little to give to be worth a mapping and a file.</summary>
    public const long MinTieredBytes = 2 * Granule.LiveBytes;

    public const string Stopped = "it was allocated while tiering was stopped, so it has no storage file";
    public const string WriteHeavy = "the profile shows its site to be write-heavy, so it has no storage file. "
        + "Set MaxPause (TIERLINE_MAX_PAUSE) to let it leave";

    private const string TooSmall = "memory under 4 MiB is not tiered";

    private readonly TierHierarchy? _dramOnly = kernel is null ? null : new TierHierarchy(kernel, null);

    private static MappingBudget Mappings => ProcessWide.Current.Mappings;

    /// <summary>Whether the process can take on this much more memory that only swap could take off its limit.</summary>
    public bool FitsLimit(long bytes)
    {
        long ours = ProcessWide.Current.Totals.UnreclaimableBytes;
        long others = Math.Max(GC.GetGCMemoryInfo().TotalCommittedBytes, ProcessMemory.AnonymousBytes() - ours);
        return bytes <= (readLimit().LimitBytes / 4 * 3) - ours - others;
    }

    /// <summary>Provides <paramref name="bytes"/> that can grow in place to <paramref name="maxBytes"/>.</summary>
    /// <remarks>
    /// <paramref name="whyNoFile"/> is set if it had better not begin on a disk. <paramref name="mayStayFast"/> is false if it is
    /// likely to be pushed out of DRAM as it is filled.
    /// </remarks>
    /// <exception cref="OutOfMemoryException">The memory, or disk space that was asked for by name, cannot be had.</exception>
    public Placement Allocate(long bytes, long maxBytes, bool alwaysFast, string? whyNoFile, bool mayStayFast)
    {
        if (kernel is null || maxBytes < MinTieredBytes || !Mappings.HasRoomForBuffer)
        {
            string cause = kernel is null ? TierSet.NoKernel : maxBytes < MinTieredBytes ? TooSmall : Mappings.Shortage;
            return cause is not (TierSet.NoKernel or TooSmall) && !alwaysFast && tiers.Selection.NamesAny
                ? throw Unavailable(cause)
                : new Placement(new NativeBacking(kernel, maxBytes), _dramOnly, cause);
        }

        kernel.Filter.Check();
        if (alwaysFast)
        {
            var memory = AnonymousBacking.Create(kernel, bytes, maxBytes);
            bool isSafe = SwapSpace.Read(root) is { TotalBytes: 0, IsUnknown: false } || memory.TryLock();
            return new Placement(memory, new TierHierarchy(kernel, memory), "its hint is AlwaysFast"
                + (isSafe ? "" : ", but it is too large to lock (ulimit -l), so the kernel itself may still swap it out"));
        }

        // With pauses, memory needs a file only once it is cold, and hot writes never reach a disk.
        if (pauser is not null && tiers.Storage is not null
            && (whyNoFile is not null || ((mayStayFast || tiers.Storage.SharingProblem is not null) && PrefersFile(maxBytes)))
            && FitsLimit(maxBytes) && pauser.FindObstacle() is null)
        {
            var memory = AnonymousBacking.Create(kernel, bytes, maxBytes);
            memory.Storage = StorageMoverOf(kernel, tiers.Storage, memory, new Owner(RangeKind.Buffer));
            return new Placement(
                memory, new TierHierarchy(kernel, memory, [.. NumaMovers(memory), memory.Storage]), null, IsTracked: true);
        }

        // Near the memory limit, disk writes are the lesser harm. It is measured even where no tier can take it.
        if (whyNoFile is not null && tiers.Storage is not null && FitsLimit(maxBytes))
        {
            return Anonymous(kernel, bytes, maxBytes, whyNoFile) with { IsTracked = true };
        }

        string? problem = tiers.ProblemOf(TierKind.Storage);
        if (tiers.Storage is { } storage && PrefersFile(maxBytes)
            && storage.TryCreate(bytes, maxBytes, out FileBacking? file, out problem))
        {
            IMover[] movers = [.. NumaMovers(file), StorageMoverOf(kernel, storage, file, new Owner(RangeKind.Buffer))];
            return new Placement(file, new TierHierarchy(kernel, file, movers), null, IsTracked: true);
        }

        return tiers.Selection.Names(TierKind.Storage) && problem != tiers.Storage?.LimitProblem
            ? throw Unavailable(problem)
            : Anonymous(kernel, bytes, maxBytes, problem);
    }

    /// <summary>Takes over the handle of a file that is not empty.</summary>
    /// <exception cref="IOException">The file cannot be mapped.</exception>
    public Placement MapFile(SafeFileHandle handle, string path, long offset, long bytes, bool alwaysFast)
    {
        if (kernel is null)
        {
            return new Placement(PortableFileBacking.Map(handle, offset, bytes), null, TierSet.NoKernel);
        }

        if ((Mappings.HasRoomForBuffer ? ProcessWide.Current.Totals.DescriptorProblem : Mappings.Shortage) is { } limit)
        {
            handle.Dispose();
            throw new IOException($"The file '{path}' cannot be mapped: {limit}.");
        }

        Errno error = FileBacking.Map(kernel, handle, bytes, bytes, directory: null, out FileBacking? file, offset);
        if (file is null)
        {
            throw new IOException($"The file '{path}' cannot be mapped ({error.Describe()}).");
        }

        string? note = alwaysFast ? "its hint is AlwaysFast"
            : bytes < MinTieredBytes ? TooSmall
            : kernel.DescribeFileSystem(path, out FileSystem fileSystem) == Errno.None && fileSystem.IsInMemory
                ? fileSystem.Objection
            : tiers.Selection.Excludes(TierKind.Storage);
        return note is not null
            ? new Placement(file, new TierHierarchy(kernel, file), note, IsTracked: !alwaysFast && bytes >= MinTieredBytes)
            : new Placement(
                file,
                new TierHierarchy(kernel, file, new StorageMover(kernel, file, tiers.Storage?.FaultsReadGranules ?? false)),
                file.ShowsResidency ? null : "its cold parts are evicted, but the kernel confirms that only to the file's owner",
                IsTracked: true);
    }

    /// <summary>Memory that is someone else's is measured even where no tier can take it.</summary>
    public Placement Borrow(AddressRange contents, bool alwaysFast, Owner? owner)
    {
        bool holdsReferences = owner is { IsReadByGc: true, IsReadAhead: false };
        var memory = new BorrowedBacking(kernel, contents) { Owner = owner };
        if (kernel is null || (contents.Length < MinTieredBytes && owner?.Space is null) || alwaysFast)
        {
            return new Placement(
                memory, _dramOnly, kernel is null ? TierSet.NoKernel : alwaysFast ? "its hint is AlwaysFast" : TooSmall);
        }

        // With no read-ahead, every full collection would fault such memory back from swap or storage a page at a time.
        List<IMover> movers = [.. NumaMovers(memory)];
        bool wantsFile =
            tiers.Swap is null || tiers.Selection.Names(TierKind.Storage) || !SwapTier.HasRoom(root, contents.Length);
        string? noStorage = holdsReferences ? "it never goes to swap or storage, since each full collection would wait for it"
            : wantsFile && (tiers.Storage is null || tiers.BorrowsStorage) ? AddStorageMover(kernel, memory, contents, movers)
            : null;
        if (!holdsReferences && tiers.Swap is not null && movers is not [.., StorageMover])
        {
            movers.AddRange(SwapMovers(kernel, SystemSettings.HugePagesAlways));
            memory.BindToSwap();
        }

        memory.Hierarchy = new TierHierarchy(kernel, memory, [.. movers]);
        string? note = movers.Count > 0 ? null : $"it is measured but not moved: {tiers.ProblemOf(TierKind.Numa)}, "
            + (holdsReferences ? $"and {noStorage}" : $"{tiers.ProblemOf(TierKind.Swap)}, and {noStorage}");
        return new Placement(memory, memory.Hierarchy, note, IsTracked: true);
    }

    private static OutOfMemoryException Unavailable(string? problem) =>
        new($"The buffer cannot have the tier that Tiers (TIERLINE_TIERS) asks for: {problem}.");

    // Pages on a slow node still count against a container's limit, and a small or busy swap device can take only so much.
    private bool PrefersFile(long bytes) => tiers.Selection.Names(TierKind.Storage)
        || !((tiers.Numa is not null && FitsLimit(bytes))
            || (tiers.Swap is not null && FitsLimit(bytes) && SwapTier.HasRoom(root, bytes)));

    private Placement Anonymous(Kernel kernel, long bytes, long maxBytes, string? storageProblem)
    {
        try
        {
            var memory = AnonymousBacking.Create(kernel, bytes, maxBytes);
            IMover[] movers = [.. NumaMovers(memory), .. SwapMovers(kernel, hasHugePages: true)];
            return new Placement(
                memory, new TierHierarchy(kernel, memory, movers), movers.Length > 0 ? null : storageProblem, movers.Length > 0);
        }
        catch (OutOfMemoryException error) when (storageProblem is not null)
        {
            throw new OutOfMemoryException($"{error.Message} It cannot be put on disk, because {storageProblem}.");
        }
    }

    // Returns why it could not.
    private string? AddStorageMover(Kernel kernel, BorrowedBacking memory, AddressRange contents, List<IMover> movers)
    {
        if (pauser is null || tiers.Storage is not { } storage)
        {
            return tiers.ProblemOf(TierKind.Storage) ?? $"storage takes tracked memory only in a pause, but {Pauser.NotAskedFor}";
        }

        Owner? known = memory.Owner ?? (Allocators.Recognise(kernel, contents) is var (isGc, witness)
            ? new Owner(isGc ? RangeKind.Array : RangeKind.MallocBlock, witness)
            : null);
        if (known is null)
        {
            return $"it cannot go to storage, because {Allocators.Unknown}";
        }

        movers.Add(StorageMoverOf(kernel, storage, memory, known.Value with { IsUnchecked = kinds.IsUnchecked }));
        return null;
    }

    private StorageMover StorageMoverOf(Kernel kernel, StorageDirectory storage, Backing memory, Owner owner) => new(
        kernel, memory, storage.FaultsReadGranules, pauser is null ? null : new Filer(kernel, pauser, storage, memory, owner));

    private IEnumerable<IMover> NumaMovers(Backing backing) => tiers.Numa?.CreateMovers(backing) ?? [];

    private IMover[] SwapMovers(Kernel kernel, bool hasHugePages) =>
        tiers.Swap is { } swap ? [new SwapMover(kernel, swap, hasHugePages)] : [];
}
