using System.Runtime.InteropServices;

namespace Tierline.Tiers;

/// <summary>Memory from the C allocator: for small buffers, and for all of them where there is no Linux kernel.</summary>
internal sealed unsafe class NativeBacking(long bytes)
    : Backing(new AddressRange((long)NativeMemory.AllocZeroed(nuint.CreateSaturating(bytes)), bytes))
{
    private const long QuarantineBytes = 32 << 20;

    private static readonly Quarantine Released = new(maxRanges: 1024, QuarantineBytes, Free);

    public override void Release()
    {
        // Quarantined memory is still held, which is too dear for a large buffer.
        if (Range.Length > QuarantineBytes / 4)
        {
            Free(Range);
        }
        else
        {
            Released.Add(Range);
        }
    }

    private static void Free(AddressRange range) => NativeMemory.Free((void*)range.Start);
}
