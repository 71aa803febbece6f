using System.Runtime.InteropServices;
using Tierline.Platform;

namespace Tierline.Tiers;

/// <summary>Memory from the C allocator: for small buffers, and for all of them where there is no Linux kernel.</summary>
/// <remarks>It is aligned to a cache line, and from 4 KiB on to a page.</remarks>
internal sealed unsafe class NativeBacking : Backing
{
    private const long QuarantineBytes = 32 << 20, PageAlignedBytes = 4096;

    // From this size on, a block is left untouched until it is used, and gives its pages back itself.
    private const long LargeBytes = 64 << 10;

    private static readonly Quarantine Released = new(maxRanges: 1024, QuarantineBytes, Free);

    private readonly Kernel? _kernel;
    private readonly long _block;

    public NativeBacking(Kernel? kernel, long bytes)
        : this(kernel, bytes, Allocate(bytes))
    {
    }

    private NativeBacking(Kernel? kernel, long bytes, long block)
        : base(new AddressRange(AddressRange.AlignUp(block, AlignmentOf(bytes)), bytes)) => (_kernel, _block) = (kernel, block);

    public override bool IsFromMalloc => true;

    public override void Release()
    {
        // malloc keeps freed pages for as long as any block above them is alive.
        if (Range.Length >= LargeBytes)
        {
            _kernel?.DiscardPages(Range.Inward(Kernel.PageBytes));
        }

        // Quarantined memory may still be held, which is too dear for a large buffer.
        if (Range.Length > QuarantineBytes / 4)
        {
            Free(Range with { Start = _block });
        }
        else
        {
            Released.Add(Range with { Start = _block });
        }
    }

    private static long AlignmentOf(long bytes) => bytes < PageAlignedBytes ? CacheLine.Bytes : Kernel.PageBytes;

    private static long Allocate(long bytes)
    {
        if (bytes >= LargeBytes)
        {
            return (long)NativeMemory.AllocZeroed(nuint.CreateSaturating((ulong)bytes + (ulong)Kernel.PageBytes));
        }

        void* block = NativeMemory.AlignedAlloc((nuint)bytes, (nuint)AlignmentOf(bytes));
        NativeMemory.Clear(block, (nuint)bytes);
        return (long)block;
    }

    private static void Free(AddressRange block)
    {
        if (block.Length >= LargeBytes)
        {
            NativeMemory.Free((void*)block.Start);
        }
        else
        {
            NativeMemory.AlignedFree((void*)block.Start);
        }
    }
}
