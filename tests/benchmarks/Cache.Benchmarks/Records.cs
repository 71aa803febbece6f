using System.Runtime.InteropServices;

namespace Cache.Benchmarks;

/// <summary>Keys and values. A value has its key's number at both ends, so that every read can be checked.</summary>
internal static class Records
{
    public const int KeyBytes = 16, PageBytes = 4096;

    /// <summary>The least and the greatest length of a value, in this process.</summary>
    public static (int Least, int Most) Lengths { get; set; } = (PageBytes, PageBytes);

    public static Span<byte> Key(int number, Span<byte> room)
    {
        "key:"u8.CopyTo(room);
        number.TryFormat(room[4..], out _, "D12", null);
        return room[..KeyBytes];
    }

    public static string Key(int number) => string.Create(KeyBytes, number, static (room, number) =>
    {
        "key:".CopyTo(room);
        number.TryFormat(room[4..], out _, "D12", null);
    });

    public static int LengthOf(int number) =>
        Lengths.Least + (int)((unchecked((uint)number * 2_246_822_519) * (long)(Lengths.Most - Lengths.Least + 1)) >> 32);

    public static byte[] NewValue()
    {
        byte[] value = GC.AllocateArray<byte>(Lengths.Most, pinned: true);
        new Random(Seed: 1).NextBytes(value);
        return value;
    }

    public static Span<byte> Stamp(int number, Span<byte> room)
    {
        Span<byte> value = room[..LengthOf(number)];
        MemoryMarshal.Write(value, number);
        MemoryMarshal.Write(value[^sizeof(int)..], number);
        return value;
    }

    /// <summary>For a value at the start of some room.</summary>
    public static void Check(int number, ReadOnlySpan<byte> room)
    {
        int length = LengthOf(number);
        if (room.Length < length || MemoryMarshal.Read<int>(room) != number
            || MemoryMarshal.Read<int>(room[(length - sizeof(int))..]) != number)
        {
            throw new InvalidDataException($"Key {number} was read with a wrong value.");
        }
    }
}
