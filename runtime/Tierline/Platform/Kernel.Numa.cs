namespace Tierline.Platform;

/// <summary>What <c>mbind</c> is to do with a range.</summary>
internal enum Binding
{
    /// <summary>Follow the process's policy again.</summary>
    Default,

    /// <summary>Put new pages on the node if it has room. Any explicit policy also keeps NUMA balancing away.</summary>
    Prefer,

    /// <summary>Like <see cref="Prefer"/>, but fail with <see cref="Errno.IOError"/> if a page is on another node.</summary>
    PreferIfAllThere,

    /// <summary>Move the pages to the node, and allow no other.</summary>
    Move,
}

internal sealed unsafe partial class Kernel
{
    private const int MoveOwnPages = 2;

    // The C library has no wrappers for these.
    private static long MovePagesCall => IsArm64 ? 239 : 279;

    private static long MbindCall => IsArm64 ? 235 : 237;

    /// <summary>Gives each page's node, or a negative error number if the kernel finds no page there.</summary>
    public Errno QueryNodes(ReadOnlySpan<long> pages, Span<int> nodes)
    {
        SystemCall call = Begin();
        fixed (long* addresses = pages)
        fixed (int* statuses = nodes[..pages.Length])
        {
            while (call.IsDue())
            {
                long count = call.Length(pages.Length, 1);
                call.Returned(Libc.Syscall(MovePagesCall, 0, count, (long)addresses, 0, (long)statuses, 0));
            }
        }

        return call.Error;
    }

    /// <summary>
    /// Asks for pages to be moved. Success can hide pages that failed, and after some failures the kernel writes no more
    /// statuses; those read as <see cref="Errno.TryAgain"/>.
    /// </summary>
    public Errno MovePages(ReadOnlySpan<long> pages, int node, Span<int> statuses)
    {
        Span<int> targets = stackalloc int[pages.Length];
        targets.Fill(node);
        statuses[..pages.Length].Fill(-(int)Errno.TryAgain);
        SystemCall call = Begin();
        fixed (long* addresses = pages)
        fixed (int* nodes = targets, results = statuses)
        {
            while (call.IsDue())
            {
                long count = call.Length(pages.Length, 1);
                call.Returned(Libc.Syscall(MovePagesCall, 0, count, (long)addresses, (long)nodes, (long)results, MoveOwnPages));
            }
        }

        return call.Error;
    }

    public Errno Bind(AddressRange range, Binding binding, int node = 0)
    {
        const int DefaultMode = 0, PreferredMode = 1, BindMode = 2, Strict = 1, MaskWords = 17;
        ulong* mask = stackalloc ulong[MaskWords];
        new Span<ulong>(mask, MaskWords).Clear();
        mask[node / 64] = binding == Binding.Default ? 0 : 1UL << (node % 64);
        (int mode, int flags) = binding switch
        {
            Binding.Prefer => (PreferredMode, 0),
            Binding.PreferIfAllThere => (PreferredMode, Strict),
            Binding.Move => (BindMode, MoveOwnPages),
            _ => (DefaultMode, 0),
        };

        SystemCall call = Begin();
        while (call.IsDue())
        {
            // The kernel reads one bit fewer than it is told to.
            long length = call.Length(range.Length, PageBytes);
            call.Returned(Libc.Syscall(MbindCall, range.Start, length, mode, (long)mask, node + 2, flags));
        }

        return call.Error;
    }
}
