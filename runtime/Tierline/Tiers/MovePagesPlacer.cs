using System.Runtime.CompilerServices;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>Places pages by <c>move_pages</c>, in batches, and believes only what a query says afterwards.</summary>
internal sealed class MovePagesPlacer(Kernel kernel) : INodePlacer
{
    // Each moving call first drains every CPU's page lists, so a batch is a whole slice of 4 KiB pages.
    private const int BatchPages = 4096;
    private const int Attempts = 3;

    private static long BatchBytes => (long)BatchPages * Kernel.PageBytes;

    public bool Place(AddressRange range, int node, IReadOnlyList<int> accepted)
    {
        // Linux 6.1 finds no page where NUMA balancing has left a mark for a hint fault, and a mark on a cold page stays.
        // So the policy, which keeps balancing away, comes first: a page marked on its new node would be lost from sight.
        Prefer(range, node);
        bool done = true;
        for (long at = range.Start; at < range.End; at += BatchBytes)
        {
            done &= PlaceBatch(range.Piece(at, BatchBytes), [], false, node, accepted);
        }

        // mbind finds the pages that were marked before, and moving them takes the marks off.
        if (done && BytesOn(range, accepted) < kernel.ResidentBytes(range) && BytesOn(range, [node]) == BytesOn(range, accepted))
        {
            kernel.Bind(range, Binding.Move, node);
            Prefer(range, node);
        }

        return done;
    }

    public bool PlaceSome(AddressRange granule, ReadOnlySpan<bool> flags, bool value, int node, IReadOnlyList<int> accepted)
    {
        kernel.Bind(granule, Binding.Prefer, node);
        return PlaceBatch(granule, flags, value, node, accepted);
    }

    public int? NodeOf(AddressRange range)
    {
        const int Probes = 8;
        Span<long> pages = stackalloc long[Probes];
        Span<int> nodes = stackalloc int[Probes];
        for (int probe = 0; probe < Probes; probe++)
        {
            pages[probe] = AddressRange.AlignDown(range.Start + (range.Length / Probes * probe), Kernel.PageBytes);
        }

        return kernel.QueryNodes(pages, nodes) == Errno.None && nodes.IndexOfAnyInRange(0, int.MaxValue) is >= 0 and int found
            ? nodes[found]
            : null;
    }

    [SkipLocalsInit]
    public long BytesOn(AddressRange range, IReadOnlyList<int> nodes)
    {
        Span<long> pages = stackalloc long[BatchPages];
        Span<int> found = stackalloc int[BatchPages];
        AddressRange whole = range.Outward(Kernel.PageBytes);
        long bytes = 0;
        for (long at = whole.Start; at < whole.End; at += BatchBytes)
        {
            int count = Query(whole.Piece(at, BatchBytes), pages, found);
            for (int index = 0; index < count; index++)
            {
                bytes += IsAmong(found[index], nodes)
                    ? new AddressRange(pages[index], Kernel.PageBytes).Intersect(range).Length
                    : 0;
            }
        }

        return bytes;
    }

    public void Unbind(AddressRange range) => kernel.Bind(range, Binding.Default);

    /// <summary>Whether a page's status says that the same move may work if it is asked for again.</summary>
    internal static bool IsWorthRepeating(int status) => status >= 0 || (Errno)(-status) switch
    {
        // Locked, under I/O or part of a huge page that was already on its way; or the kernel did not get this far.
        Errno.Busy or Errno.TryAgain => true,

        // ENOENT and EFAULT: no page there. ENOMEM: the node is full. EACCES: shared with another process.
        // EIO and EINVAL: a dirty page that its file system cannot move.
        _ => false,
    };

    private static bool IsAmong(int node, IReadOnlyList<int> nodes)
    {
        for (int index = 0; index < nodes.Count; index++)
        {
            if (nodes[index] == node)
            {
                return true;
            }
        }

        return false;
    }

    private void Prefer(AddressRange range, int node)
    {
        if (kernel.Bind(range, Binding.Prefer, node) != Errno.None)
        {
            Unbind(range);
        }
    }

    [SkipLocalsInit]
    private bool PlaceBatch(AddressRange range, ReadOnlySpan<bool> flags, bool value, int node, IReadOnlyList<int> accepted)
    {
        Span<long> pages = stackalloc long[BatchPages];
        Span<int> statuses = stackalloc int[BatchPages];
        bool repeat = true;
        for (int attempt = 0; ; attempt++)
        {
            int count = Query(range, pages, statuses), left = 0;
            for (int index = 0; index < count; index++)
            {
                if (statuses[index] >= 0 && !IsAmong(statuses[index], accepted) && (flags.IsEmpty || flags[index] == value))
                {
                    pages[left++] = pages[index];
                }
            }

            if (left == 0 || !repeat || attempt == Attempts)
            {
                return left == 0 && count > 0;
            }

            // The whole call fails for a node that is full (ENOMEM), offline (ENODEV) or outside the cpuset (EACCES).
            repeat = false;
            foreach (int status in kernel.MovePages(pages[..left], node, statuses) == Errno.None ? statuses[..left] : [])
            {
                repeat |= status != node && IsWorthRepeating(status);
            }
        }
    }

    /// <summary>Lists a range's pages with their nodes, and counts them; none if the kernel will not say.</summary>
    private int Query(AddressRange range, Span<long> pages, Span<int> nodes)
    {
        int count = (int)(range.Length / Kernel.PageBytes);
        for (int index = 0; index < count; index++)
        {
            pages[index] = range.Start + ((long)index * Kernel.PageBytes);
        }

        return kernel.QueryNodes(pages[..count], nodes) == Errno.None ? count : 0;
    }
}
