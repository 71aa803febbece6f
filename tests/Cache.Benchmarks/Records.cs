using System.Runtime.InteropServices;

namespace Cache.Benchmarks;

/// <summary>Keys and values. A value has its key's number at both ends, so that every read can be checked.</summary>
internal static class Records
{
    public const int KeyBytes = 16, ValueBytes = 4096;

    public static Span<byte> Key(int number, Span<byte> room)
    {
        "key:"u8.CopyTo(room);
        number.TryFormat(room[4..], out _, "D12", null);
        return room[..KeyBytes];
    }

    public static byte[] NewValue()
    {
        byte[] value = GC.AllocateArray<byte>(ValueBytes, pinned: true);
        new Random(Seed: 1).NextBytes(value);
        return value;
    }

    public static Span<byte> Stamp(int number, Span<byte> value)
    {
        MemoryMarshal.Write(value, number);
        MemoryMarshal.Write(value[^sizeof(int)..], number);
        return value;
    }

    public static void Check(int number, ReadOnlySpan<byte> value)
    {
        if (value.Length != ValueBytes || MemoryMarshal.Read<int>(value) != number
            || MemoryMarshal.Read<int>(value[^sizeof(int)..]) != number)
        {
            throw new InvalidDataException($"Key {number} was read with a wrong value.");
        }
    }
}
