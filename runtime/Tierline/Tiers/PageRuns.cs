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
            int pages = kernel.QueryResident(piece, states) == Errno.None ? (int)(piece.Length / Kernel.PageBytes) : 0;
            for (int page = 0; page < pages; page++)
            {
                isResident[page] = (states[page] & 1) != 0;
            }

            kernel.Advise(piece, isResident[..pages], true, advice);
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
