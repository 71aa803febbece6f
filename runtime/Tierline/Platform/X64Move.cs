using System.Buffers.Binary;

namespace Tierline.Platform;

/// <summary>An x64 instruction of the kinds that load a call's arguments: moves, pushes and simple arithmetic.</summary>
/// <param name="Length">In bytes.</param>
/// <param name="Target">The number of the register that it writes; -1 if none.</param>
/// <param name="Constant">What it writes there, if that is always the same.</param>
/// <param name="IsRelative">Whether it names memory by its own address, and so cannot be moved.</param>
internal readonly record struct X64Move(int Length, int Target, long? Constant, bool IsRelative)
{
    public const int Rax = 0;

    /// <summary>Null if the bytes begin with another kind, or end within it.</summary>
    public static X64Move? Decode(ReadOnlySpan<byte> code)
    {
        if (code is [0xF3, 0x0F, 0x1E, 0xFA, ..])
        {
            return new(4, -1, null, false);
        }

        int at = code is [0x64, ..] ? 1 : 0, rex = code.Length > at && code[at] >> 4 == 4 ? code[at++] : 0;
        int opcode = code.Length > at ? code[at++] : -1, named = (opcode & 7) | ((rex & 1) << 3);
        X64Move? move = opcode switch
        {
            >= 0xB8 and <= 0xBF => new(at + ((rex & 8) == 0 ? 4 : 8), named, Int32(code[at..]), false),
            >= 0x50 and <= 0x57 or 0x90 => new(at, -1, null, false),
            >= 0x58 and <= 0x5F => new(at, named, null, false),
            0x98 => new(at, -1, null, false),
            0x01 or 0x03 or 0x29 or 0x2B or 0x31 or 0x33 or 0x63 or 0x81 or 0x83 or 0x89 or 0x8B or 0x8D or 0xC7
                when code.Length > at => WithOperands(code, at, opcode, rex),
            _ => null,
        };
        return move?.Length <= code.Length ? move : null;
    }

    private static X64Move WithOperands(ReadOnlySpan<byte> code, int at, int opcode, int rex)
    {
        (int mode, int middle, int last) = (code[at] >> 6, (code[at] >> 3) & 7, code[at] & 7);
        bool hasIndex = mode != 3 && last == 4, isRelative = mode == 0 && last == 5;
        bool hasNoBase = mode == 0 && hasIndex && code[(at + 1)..] is [var index, ..] && (index & 7) == 5;
        int displacement = mode == 1 ? 1 : mode == 2 || isRelative || hasNoBase ? 4 : 0;
        int end = at + 1 + (hasIndex ? 1 : 0) + displacement;
        (int first, int second) = (middle | ((rex & 4) << 1), mode == 3 ? last | ((rex & 1) << 3) : -1);
        return new X64Move(
            end + opcode switch { 0x83 => 1, 0x81 or 0xC7 => 4, _ => 0 },
            opcode is 0x03 or 0x2B or 0x33 or 0x63 or 0x8B or 0x8D ? first : second,
            opcode == 0xC7 ? Int32(code[Math.Min(end, code.Length)..]) : opcode is 0x31 or 0x33 && first == second ? 0 : null,
            isRelative);
    }

    private static long? Int32(ReadOnlySpan<byte> bytes) =>
        BinaryPrimitives.TryReadInt32LittleEndian(bytes, out int value) ? value : null;
}
