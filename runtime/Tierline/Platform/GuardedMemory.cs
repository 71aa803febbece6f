using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.InteropServices;

namespace Tierline.Platform;

/// <summary>
/// One reading of the memory that its owner has locked, or kept from dumps or forks. That may hold secrets, and a new mapping
/// would not have those flags, so it stays where it is.
/// </summary>
/// <param name="Mappings">In order of address.</param>
/// <param name="ReadAt">A time by the hook's clock before the reading began; 0 if there was no hook.</param>
internal readonly record struct GuardedRanges(Mapping[] Mappings, long ReadAt)
{
    /// <param name="isResetByGc">
    /// Whether the question is about the large-object heap or generation 2. Short of memory, the GC marks the gaps there as
    /// not to be dumped, and leaves that mark on the objects that fill them later.
    /// </param>
    public IEnumerable<AddressRange> Of(bool isResetByGc) =>
        Mappings.Where(each => !isResetByGc || each.Guards != Guards.NotDumped).Select(each => each.Range);
}

/// <summary>Keeps the last <see cref="GuardedRanges"/>, since reading smaps walks the page tables.</summary>
[SuppressMessage("Design", "CA1001", Justification = "The file is closed after each reading; only the buffers are kept.")]
internal sealed class GuardedMemory(Kernel kernel)
{
    // A reading stands for this many times as long as it took: when memory is about to move, and when nothing has changed.
    private const int StandsInUse = 20, StandsAtRest = 4000;

    private readonly Smaps _smaps = new(kernel);
    private readonly List<Mapping> _found = [];
    private GuardedRanges? _last;
    private LibcHook? _hook;
    private long _readAt, _took;

    /// <summary>Null if the kernel will not say.</summary>
    /// <param name="hook">The hook, if there is one.</param>
    /// <param name="range">What the reading must be up to date for, as far as the hook can tell.</param>
    public GuardedRanges? Read(LibcHook? hook = null, AddressRange range = default) => Read(StandsInUse, hook, range);

    /// <summary>A reading that may be many seconds old. It has the same array for as long as it finds the same.</summary>
    public GuardedRanges? ReadAtRest() => Read(StandsAtRest, null, default);

    private GuardedRanges? Read(int stands, LibcHook? hook, AddressRange range)
    {
        lock (_smaps)
        {
            long start = Stopwatch.GetTimestamp();
            if (_last is not { } last || start - _readAt >= _took * stands || hook?.LastAdvised(range) > last.ReadAt)
            {
                long clock = (_hook = hook ?? _hook)?.Clock ?? 0;
                _last = ReadGuarded() is { } guarded ? new GuardedRanges(guarded, clock) : null;
                (_readAt, _took) = (start, Stopwatch.GetTimestamp() - start);
            }

            return _last;
        }
    }

    private Mapping[]? ReadGuarded()
    {
        using Smaps smaps = _smaps;
        if (smaps.ReadBelow(long.MaxValue) != Errno.None)
        {
            return null;
        }

        _found.Clear();
        foreach (Mapping each in smaps.Overlapping(new(0, long.MaxValue)))
        {
            if (each.Guards != Guards.None)
            {
                _found.Add(new Mapping(each.Range) { Guards = each.Guards });
            }
        }

        return _last is { Mappings: var same } && CollectionsMarshal.AsSpan(_found).SequenceEqual(same) ? same : [.. _found];
    }
}
