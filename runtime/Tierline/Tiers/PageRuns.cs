using Tierline.Blocks;
using Tierline.Platform;

namespace Tierline.Tiers;

internal static class PageRuns
{
    /// <summary>The runs of a range's pages whose flag has a value.</summary>
    public static Enumerator Of(AddressRange range, ReadOnlySpan<bool> flags, bool value) => new(range.Start, flags, value);

    /// <summary>Gives advice to each run of a range's pages whose flag has a value.</summary>
    public static void Advise(this Kernel kernel, AddressRange range, ReadOnlySpan<bool> flags, bool value, Advice advice)
    {
        foreach (AddressRange run in Of(range, flags, value))
        {
            kernel.Advise(run, advice);
        }
    }

    /// <summary>Gives advice to the pages of a range that are in memory, mapped or not.</summary>
    public static void AdviseResident(this Kernel kernel, AddressRange range, Advice advice)
    {
        Span<byte> states = stackalloc byte[(int)(Granule.LiveBytes / Kernel.PageBytes)];
        Span<bool> isResident = stackalloc bool[states.Length];
        foreach (AddressRange piece in range.CutAt(Granule.LiveBytes))
        {
            int pages = kernel.TryFindResident(piece, states) ? (int)(piece.Length / Kernel.PageBytes) : 0;
            for (int page = 0; page < pages; page++)
            {
                isResident[page] = (states[page] & 1) != 0;
            }

            kernel.Advise(piece, isResident[..pages], true, advice);
        }
    }

    /// <summary>The same, but for all pages where those that are cached and not mapped cannot be told.</summary>
    public static void AdviseCached(this Kernel kernel, AddressRange range, Advice advice)
    {
        if (kernel.SeesUnmappedPages())
        {
            kernel.AdviseResident(range, advice);
        }
        else
        {
            kernel.Advise(range, advice);
        }
    }

    /// <summary>
    /// Frees the clean pages of a file's granule that are not flagged. False if the kernel still has any of them.
    /// </summary>
    /// <remarks>
    /// Advice reaches only pages that are mapped, and breaks up a huge page of the cache by unmapping all of it. A fault maps
    /// its neighbours too. So all that is cached is mapped first, and the hot pages stay mapped from then on.
    /// </remarks>
    public static bool TryEvictCold(this Kernel kernel, AddressRange granule, ReadOnlySpan<bool> isFast, bool mayWriteFile)
    {
        if (kernel.ResidentBytes(granule) == granule.Length)
        {
            kernel.Advise(granule, Advice.PopulateRead);
            kernel.Advise(granule with { Length = Kernel.PageBytes }, Advice.Cold);
            kernel.Advise(granule, Advice.PopulateRead);
        }

        kernel.AdviseResident(granule, Advice.PopulateRead);
        Span<byte> states = stackalloc byte[isFast.Length];
        for (int pass = 0; ; pass++)
        {
            bool isKnown = kernel.TryFindResident(granule, states), isLeft = false;
            foreach (AddressRange run in Of(granule, isFast, value: false))
            {
                int first = (int)((run.Start - granule.Start) / Kernel.PageBytes);
                if (!isKnown || states.Slice(first, (int)(run.Length / Kernel.PageBytes)).ContainsAnyExcept((byte)0))
                {
                    // The kernel ignores MADV_PAGEOUT on a file that the process may not write, whose pages are safe to unmap.
                    isLeft = true;
                    _ = pass > 0 ? default : mayWriteFile ? kernel.Advise(run, Advice.PageOut) : kernel.DiscardPages(run);
                }
            }

            if (!isLeft || pass > 0)
            {
                return !isLeft;
            }
        }
    }

    internal ref struct Enumerator(long start, ReadOnlySpan<bool> flags, bool value)
    {
        private ReadOnlySpan<bool> _rest = flags;

        public AddressRange Current { get; private set; } = new(start, 0);

        public readonly Enumerator GetEnumerator() => this;

        public bool MoveNext()
        {
            int skipped = _rest.IndexOf(value);
            if (skipped < 0)
            {
                return false;
            }

            int count = _rest[skipped..].IndexOf(!value) is >= 0 and int length ? length : _rest.Length - skipped;
            Current = new AddressRange(Current.End + ((long)skipped * Kernel.PageBytes), (long)count * Kernel.PageBytes);
            _rest = _rest[(skipped + count)..];
            return true;
        }
    }
}
