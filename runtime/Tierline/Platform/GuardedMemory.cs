using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;

namespace Tierline.Platform;

/// <summary>
/// One reading of the memory that its owner has locked, or kept from dumps or forks. That may hold secrets, and a new mapping
/// would not have those flags, so it stays where it is.
/// </summary>
/// <param name="Mappings">In order of address.</param>
/// <param name="ReadAt">A time by the hook's clock before the reading began; 0 if there was no hook.</param>
internal sealed record GuardedRanges(Mapping[] Mappings, long ReadAt)
{
    /// <param name="isResetByGc">
    /// Whether the question is about the large-object heap. Short of memory, the GC marks the gaps there as not to be dumped,
    /// and leaves that mark on the objects that fill them later.
    /// </param>
    public IEnumerable<AddressRange> Of(bool isResetByGc) =>
        Mappings.Where(each => !isResetByGc || each.Guards != Guards.NotDumped).Select(each => each.Range);
}

/// <summary>Keeps the last <see cref="GuardedRanges"/>, since reading smaps walks the page tables.</summary>
[SuppressMessage("Design", "CA1001", Justification = "The file is closed after each reading; only the buffers are kept.")]
internal sealed class GuardedMemory(Kernel kernel)
{
    // A reading stands for this many times as long as it took.
    private const int ReadingStands = 20;

    private readonly Smaps _smaps = new(kernel);
    private GuardedRanges? _last;
    private LibcHook? _hook;
    private long _validUntil;

    /// <summary>Null if the kernel will not say.</summary>
    /// <param name="hook">The hook, if there is one.</param>
    /// <param name="range">What the reading must be up to date for, as far as the hook can tell.</param>
    public GuardedRanges? Read(LibcHook? hook = null, AddressRange range = default)
    {
        long start = Stopwatch.GetTimestamp();
        if (_last is { } last && start < Volatile.Read(ref _validUntil) && !(hook?.LastAdvised(range) > last.ReadAt))
        {
            return last;
        }

        long clock = (_hook = hook ?? _hook)?.Clock ?? 0;
        GuardedRanges? fresh = _last = ReadGuarded() is { } guarded ? new GuardedRanges(guarded, clock) : null;
        Volatile.Write(ref _validUntil, start + ((Stopwatch.GetTimestamp() - start) * ReadingStands));
        return fresh;
    }

    private Mapping[]? ReadGuarded()
    {
        lock (_smaps)
        {
            using Smaps smaps = _smaps;
            if (smaps.ReadBelow(long.MaxValue) != Errno.None)
            {
                return null;
            }

            List<Mapping> guarded = [];
            foreach (Mapping each in smaps.Overlapping(new(0, long.MaxValue)))
            {
                if (each.Guards != Guards.None)
                {
                    guarded.Add(each);
                }
            }

            return [.. guarded];
        }
    }
}
