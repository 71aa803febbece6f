namespace Stores;

internal interface IStore
{
    /// <summary>The size of the values that are never used after loading.</summary>
    long ColdBytes { get; }

    /// <summary>Uses the hot part for about a millisecond or more.</summary>
    void Step(Random random);

    long CountWrong();

    static long Word(long key, int index) => ((key << 24) + index + 1) * -0x61C8864680B583EB;

    /// <summary>Contents that differ in every word and for every key.</summary>
    static byte[] Value(long key, int bytes) => Fill(key, new byte[bytes]);

    static byte[] Fill(long key, byte[] value)
    {
        Fill(key, value.AsSpan());
        return value;
    }

    static void Fill(long key, Span<byte> value)
    {
        Span<long> words = System.Runtime.InteropServices.MemoryMarshal.Cast<byte, long>(value);
        for (int index = 0; index < words.Length; index++)
        {
            words[index] = Word(key, index);
        }
    }
}
