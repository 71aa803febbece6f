using System.Runtime.CompilerServices;
using Tierline.Engine;
using Tierline.Tiers;

namespace Tierline.Buffers;

/// <summary>Memory that belongs to the GC or to native code, and what a heap must know to track it.</summary>
/// <param name="Range">The memory.</param>
/// <param name="Site">Where it comes from.</param>
/// <param name="IsArrayPresent">For an array, says whether it is still alive and where it was; null for native memory.</param>
internal sealed record ExternalMemory(AddressRange Range, BufferSite Site, Func<bool>? IsArrayPresent = null)
{
    /// <summary>Null for native memory, whose owner has yet to be recognised.</summary>
    public Owner? Owner { get; private init; }

    /// <summary>It does not keep the array alive.</summary>
    public static ExternalMemory Of<T>(T[] pinned, BufferSite site)
    {
        var range = new AddressRange(PinnedHeap.AddressOf(pinned), pinned.LongLength * Unsafe.SizeOf<T>());
        var weak = new WeakReference<T[]>(pinned);
        return new ExternalMemory(
            range, site, () => weak.TryGetTarget(out T[]? alive) && PinnedHeap.AddressOf(alive) == range.Start)
        {
            Owner = new Owner(RuntimeHelpers.IsReferenceOrContainsReferences<T>() ? RangeKind.References : RangeKind.Array),
        };
    }
}
