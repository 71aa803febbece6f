using System.Runtime.InteropServices;

namespace Tierline.Platform;

/// <summary>Finds the system-call instructions in machine code that may discard or remap memory.</summary>
/// <remarks>
/// Such a one has the number of <c>madvise</c>, <c>mremap</c> or <c>process_madvise</c> loaded just before it, or a number that
/// is not a constant. That is how compilers write them; code that hides its calls is not found.
/// </remarks>
internal static class CallSites
{
    /// <summary>How far before a call its number is looked for.</summary>
    public const int Reach = 96;

    private const int ProcessMadvise = 440, HighestNumber = 1023;

    /// <summary>Whether there is one at or after an offset. The bytes before that only serve to find its number.</summary>
    public static bool HasDiscard(ReadOnlySpan<byte> code, int from, bool isArm64)
    {
        ReadOnlySpan<byte> call = isArm64 ? [0x01, 0x00, 0x00, 0xD4] : [0x0F, 0x05];
        for (int at = from, next; (next = code[at..].IndexOf(call)) >= 0; at++)
        {
            at += next;
            ReadOnlySpan<byte> before = code[Math.Max(0, at - Reach)..at];
            if (isArm64
                ? at % 4 == 0 && MayDiscard(MemoryMarshal.Cast<byte, uint>(before))
                : MayDiscard(before, code[(at + 2)..]))
            {
                return true;
            }
        }

        return false;
    }

    // The last movz to x8, unless a move from a register or a load comes after it.
    private static bool MayDiscard(ReadOnlySpan<uint> before)
    {
        for (int at = before.Length - 1; at >= 0; at--)
        {
            if ((before[at] & 0x7FE0_001F) == 0x5280_0008)
            {
                return ((before[at] >> 5) & 0xFFFF) is 233 or 216 or ProcessMadvise;
            }

            if ((before[at] & 0x7FE0_FFFF) == 0x2A00_03E8 || (before[at] & 0xBEC0_001F) == 0xB840_0008)
            {
                return true;
            }
        }

        return true;
    }

    // Those two bytes are far more often part of an address than a call. Then the next is 00 or near FF, and no run of whole
    // instructions that loads rax ends at them. Each place where one could begin is tried.
    private static bool MayDiscard(ReadOnlySpan<byte> before, ReadOnlySpan<byte> after)
    {
        bool isVariable = false;
        for (int at = before.Length - 1; at >= 0; at--)
        {
            if (X64Move.Decode(before[at..]) is not { Target: X64Move.Rax } load)
            {
                continue;
            }

            if (load.Constant is 25 or 28 or ProcessMadvise && after is not [< 2 or >= 0xFE, ..])
            {
                return true;
            }

            if (KeepsRax(before[(at + load.Length)..]))
            {
                if (load.Constant is >= 0 and <= HighestNumber)
                {
                    return load.Constant is 25 or 28 or ProcessMadvise;
                }

                isVariable |= load.Constant is null && after is not ([< 8 or >= 0xF8, ..] or [_, 0xFF, ..]);
            }
        }

        return isVariable;
    }

    private static bool KeepsRax(ReadOnlySpan<byte> code)
    {
        while (X64Move.Decode(code) is { Target: not X64Move.Rax } move)
        {
            code = code[move.Length..];
        }

        return code.IsEmpty;
    }
}
