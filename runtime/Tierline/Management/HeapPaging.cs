using Tierline.Engine;
using Tierline.Platform;
using Tierline.Tracking;
using static System.FormattableString;

namespace Tierline.Management;

/// <summary>
/// Decides whether the memory that full collections read may be on swap or storage, and keeps the read-ahead that this takes.
/// </summary>
internal sealed class HeapPaging(Kernel kernel, HeapCore heap) : IDisposable
{
    // Once the heap has come back for want of room, it stays until there is clearly enough.
    private const double RoomyLoad = 0.8;

    private readonly CollectionPace _pace = new(heap.Model.Ledger);
    private string? _noReadAhead;

    /// <summary>Whether it has to be in DRAM so that the GC knows how near the container's limit it is.</summary>
    public bool IsNearLimit { get; private set; }

    public bool IsAllowed => HasTier && GcRegions.KnowsGenerations && _noReadAhead is null && !IsNearLimit
        && !_pace.IsTooFrequent && heap.Settings.TolerableSlowdown > 0;

    /// <summary>Why it is not allowed, and what would help; null if it is.</summary>
    public string? Problem => IsAllowed ? null
        : !HasTier ? "it has neither swap nor pauses in which to go to storage; see tierline doctor"
        : !GcRegions.KnowsGenerations ? "this GC has segments, or keeps its regions in an unknown way; the default GC would do"
        : _noReadAhead is not null ? $"it cannot be read ahead of a collection: {_noReadAhead}"
        : IsNearLimit ? Invariant($"a full collection would fill over {CollectionGuard.HighLoad:0%} of the container's limit, ")
            + "which the GC has to see coming; a higher limit would help"
        : heap.Settings.TolerableSlowdown == 0 ? "TolerableSlowdown (TIERLINE_SLOWDOWN) is 0"
        : Invariant($"full collections come every {_pace.Gap.TotalSeconds:0.0##} s, too often to read it back for each. ")
            + "Fewer short-lived large arrays, no calls of GC.Collect, or a higher TIERLINE_SLOWDOWN would help";

    private bool HasTier => heap.Tiers.Swap is not null || (heap.Tiers.BorrowsStorage && heap.Pauser is not null);

    private CollectionGuard Guard => heap.Engine!.Collections;

    /// <summary>It allocates nothing.</summary>
    public void Update(GcState gc)
    {
        _pace.Update(gc.FullCollections, heap.Model.Now);
        IsNearLimit = Guard.LoadIn(heap.Services.ReadLimit()) > (IsNearLimit ? RoomyLoad : CollectionGuard.HighLoad);
    }

    /// <summary>Starts the read-ahead if it is allowed and has not been tried, and says whether it is still allowed.</summary>
    public bool Prepare()
    {
        if (IsAllowed)
        {
            Guard.ReadAhead ??= GcReadAhead.Start(kernel, IsCollecting, out _noReadAhead);
        }

        return IsAllowed;
    }

    /// <summary>Call it once the engine has stopped.</summary>
    public void Dispose() => Guard.ReadAhead?.Dispose();

    // A burst of faults is reason for the engine to look, whatever its cause.
    private bool IsCollecting()
    {
        heap.Wake();
        return heap.Services.ReadGc().IsCollecting;
    }
}
