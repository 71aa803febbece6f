using System.Runtime.InteropServices;

namespace Tierline.Platform;

/// <summary>One reading of <c>/proc/self/smaps</c>, kept in address order. For use by one thread.</summary>
internal sealed class Smaps(Kernel kernel) : IDisposable
{
    private readonly SmapsParser _parser = new();
    private readonly List<Mapping> _mappings = [];
    private readonly byte[] _buffer = new byte[4096];
    private ProcFile _file;

    /// <summary>
    /// Reads the mappings below an address. The kernel walks the page tables of each mapping that it prints, so stopping
    /// early spares it the runtime's heaps, which lie higher.
    /// </summary>
    public Errno ReadBelow(long address)
    {
        _mappings.Clear();
        _parser.Reset();
        _file = _file.IsOpen || address == 0 ? _file : new ProcFile(kernel, "/proc/self/smaps");
        Errno error = Errno.None;
        for (long offset = 0; _parser.Position < address;)
        {
            if ((error = _file.ReadAt(_buffer, offset, out int count)) != Errno.None || count == 0)
            {
                break;
            }

            _parser.Feed(_buffer.AsSpan(0, count), _mappings);
            offset += count;
        }

        return error;
    }

    /// <summary>The mappings of the last reading that overlap a range.</summary>
    public ReadOnlySpan<Mapping> Overlapping(AddressRange range)
    {
        ReadOnlySpan<Mapping> all = CollectionsMarshal.AsSpan(_mappings);
        int first = Sorted.FirstEndingAfter(_mappings, range.Start, static mapping => mapping.Range);
        int end = first;
        while (end < all.Length && all[end].Range.Start < range.End)
        {
            end++;
        }

        return all[first..end];
    }

    /// <summary>
    /// The mappings of the last reading that make up a range, as one; null if they leave a gap or reach past it.
    /// </summary>
    public Mapping? Total(AddressRange range)
    {
        var total = new Mapping(range);
        long next = range.Start;
        foreach (Mapping mapping in Overlapping(range))
        {
            next = mapping.Range.Start == next ? mapping.Range.End : -1;
            total.ResidentBytes += mapping.ResidentBytes;
            total.ReferencedBytes += mapping.ReferencedBytes;
            total.DirtyBytes += mapping.DirtyBytes;
            total.HugeBytes += mapping.HugeBytes;
        }

        return next == range.End ? total : null;
    }

    public void Dispose()
    {
        lock (_buffer)
        {
            _file.Dispose();
            _file = default;
        }
    }
}
