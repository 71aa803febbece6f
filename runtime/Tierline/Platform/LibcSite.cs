using System.Buffers.Binary;
using System.Runtime.InteropServices;

namespace Tierline.Platform;

/// <summary>
/// The last instructions before the system call of one of libc's functions. The first is at least as long as a jump, and all do
/// the same wherever they lie, so they can move to a stub of <c>Helper/stubs.h</c>.
/// </summary>
/// <param name="Address">Where they begin.</param>
/// <param name="Code">Their bytes, and eight more.</param>
/// <param name="IsArm64">The kind of that code.</param>
internal readonly record struct LibcSite(long Address, byte[] Code, bool IsArm64)
{
    public const int SearchedBytes = 256, StubBytes = 128;
    private const int ToCallAt = 112, PastCallAt = 120, X64JumpBytes = 5, MostMovedBytes = 32;

    /// <summary>A little less than the furthest jump.</summary>
    public long Reach => IsArm64 ? 120L << 20 : 2000L << 20;

    private int Length => Code.Length - sizeof(long);

    /// <summary>Null if the function is not written in a known way, or has been patched.</summary>
    /// <param name="function">Its address.</param>
    /// <param name="code">Its first bytes.</param>
    /// <param name="number">The call that it makes; null for <c>syscall</c>, which makes any.</param>
    /// <param name="isArm64">The kind of its code.</param>
    public static LibcSite? Find(long function, ReadOnlySpan<byte> code, int? number, bool isArm64)
    {
        // The number is loaded last: mov eax or movz x8. On arm64, glibc's syscall loads its last argument: mov x6, x7.
        ReadOnlySpan<uint> arm64 = [number is null ? 0xAA07_03E6 : 0xD280_0008 | ((uint)number << 5), 0xD400_0001];
        (int at, int length) = isArm64 ? (code.IndexOf(MemoryMarshal.AsBytes(arm64)), 4)
            : number is { } known ? (code.IndexOf<byte>([0xB8, (byte)known, (byte)(known >> 8), 0, 0, 0x0F, 0x05]), X64JumpBytes)
            : FindLastMoves(code);
        byte[] padded = [.. code, .. stackalloc byte[sizeof(long)]];
        return at < 0 ? null : new LibcSite(function + at, padded[at..(at + length + sizeof(long))], isArm64);
    }

    /// <summary>Completes a stub for it, and returns what a pause has to write for libc to go there.</summary>
    public Remap Divert(Span<byte> stub, long stubAddress)
    {
        Span<byte> word = [.. Code.AsSpan(0, sizeof(long))];
        Code.AsSpan(0, Length).CopyTo(stub);
        WriteJump(stub[ToCallAt..], stubAddress + ToCallAt, Address + Length);
        WriteJump(stub[PastCallAt..], stubAddress + PastCallAt, Address + Length + (IsArm64 ? 4 : 2));
        WriteJump(word, Address, stubAddress);
        return new Remap
        {
            Target = new AddressRange(Address, Length),
            Witness = new Witness(Address, MemoryMarshal.Read<long>(Code)),
            Replacement = MemoryMarshal.Read<long>(word),
        };
    }

    // syscall only moves its arguments into place, each C library in its own way.
    private static (int At, int Length) FindLastMoves(ReadOnlySpan<byte> code)
    {
        (int at, int end) = (-1, 0);
        for (; X64Move.Decode(code[end..]) is { } move; end += move.Length)
        {
            at = move.IsRelative ? -1 : move.Length >= X64JumpBytes ? end : at;
        }

        return code[end..] is [0x0F, 0x05, ..] && end - at <= MostMovedBytes ? (at, end - at) : (-1, 0);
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
            BinaryPrimitives.WriteInt32LittleEndian(code[1..], (int)(to - from - X64JumpBytes));
        }
    }
}
