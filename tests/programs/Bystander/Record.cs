namespace Bystander;

/// <summary>A small object with a small array, of about 1 KB together, whose bytes follow from its stamp.</summary>
internal sealed class Record
{
    public const int Bytes = 1024;

    public Record(int stamp) => Rewrite(stamp);

    public int Stamp { get; private set; }

    public byte[] Data { get; } = new byte[Bytes - 64];

    public Record? Other { get; set; }

    public bool IsIntact => !Words.ContainsAnyExcept(Stamp * 0x0101_0101_0101_0103L);

    private Span<long> Words => System.Runtime.InteropServices.MemoryMarshal.Cast<byte, long>(Data.AsSpan());

    /// <summary>They are all in generation 2 when it returns.</summary>
    public static Record[] Load(int mebibytes, bool hasGaps = false)
    {
        var records = new Record[(mebibytes << 20) / Bytes];
        var garbage = new Record?[records.Length];
        for (int key = 0; key < records.Length; key++)
        {
            (records[key], garbage[key]) = (new Record(key), hasGaps ? new Record(key) : null);
        }

        GC.Collect();
        OldHeap.Collect("aggressive");
        Array.Clear(garbage);
        OldHeap.Collect("background");
        return records;
    }

    public void Rewrite(int stamp) => Words.Fill((Stamp = stamp) * 0x0101_0101_0101_0103L);
}
