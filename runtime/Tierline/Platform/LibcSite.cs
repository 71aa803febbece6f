using System.Buffers.Binary;
using System.Runtime.InteropServices;

namespace Tierline.Platform;

/// <summary>
/// The instruction just before the system call of one of libc's functions. It is as long as a jump and does the same wherever it
/// lies, so it can move to a stub of <c>Helper/stubs.h</c>.
/// </summary>
/// <param name="Address">Where it is.</param>
/// <param name="Word">The eight bytes that begin there.</param>
/// <param name="IsArm64">The kind of its code.</param>
internal readonly record struct LibcSite(long Address, long Word, bool IsArm64)
{
    public const int SearchedBytes = 256, StubBytes = 128;
    private const int ToCallAt = 112, PastCallAt = 120;

    /// <summary>A little less than the furthest jump.</summary>
    public long Reach => IsArm64 ? 120L << 20 : 2000L << 20;

    private int Length => IsArm64 ? 4 : 5;

    /// <summary>Null if the function is not written in a known way, or has been patched.</summary>
    /// <param name="function">Its address.</param>
    /// <param name="code">Its first bytes.</param>
    /// <param name="number">The call that it makes; null for <c>syscall</c>, which makes any.</param>
    /// <param name="isArm64">The kind of its code.</param>
    public static LibcSite? Find(long function, ReadOnlySpan<byte> code, int? number, bool isArm64)
    {
        // The number is loaded last: mov eax or movz x8. syscall loads its last argument: mov r9, [rsp+8] or mov x6, x7.
        ReadOnlySpan<uint> arm64 = [number is null ? 0xAA07_03E6 : 0xD280_0008 | ((uint)number << 5), 0xD400_0001];
        ReadOnlySpan<byte> x64 = number is null
            ? [0x4C, 0x8B, 0x4C, 0x24, 0x08, 0x0F, 0x05]
            : [0xB8, (byte)number, (byte)(number >> 8), 0, 0, 0x0F, 0x05];
        int at = code[..^1].IndexOf(isArm64 ? MemoryMarshal.AsBytes(arm64) : x64);
        return at < 0 ? null : new LibcSite(function + at, MemoryMarshal.Read<long>(code[at..]), isArm64);
    }

    /// <summary>Completes a stub for it, and returns what a pause has to write for libc to go there.</summary>
    public Remap Divert(Span<byte> stub, long stubAddress)
    {
        Span<byte> word = stackalloc byte[sizeof(long)];
        MemoryMarshal.Write(word, Word);
        word[..Length].CopyTo(stub);
        WriteJump(stub[ToCallAt..], stubAddress + ToCallAt, Address + Length);
        WriteJump(stub[PastCallAt..], stubAddress + PastCallAt, Address + Length + (IsArm64 ? 4 : 2));
        WriteJump(word, Address, stubAddress);
        return new Remap
        {
            Target = new AddressRange(Address, Length),
            Witness = new Witness(Address, Word),
            Replacement = MemoryMarshal.Read<long>(word),
        };
    }

    private void WriteJump(Span<byte> code, long from, long to)
    {
        if (IsArm64)
        {
            BinaryPrimitives.WriteInt32LittleEndian(code, 0x1400_0000 | ((int)((to - from) >> 2) & 0x03FF_FFFF));
        }
        else
        {
            code[0] = 0xE9;
            BinaryPrimitives.WriteInt32LittleEndian(code[1..], (int)(to - from - Length));
        }
    }
}
