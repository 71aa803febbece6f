using System.Buffers;

namespace Tierline.Caching.Logs;

/// <summary>A key and its value in a log. It is never changed, since memory that is rewritten cannot stay on a disk.</summary>
/// <remarks>Two lengths; an expiry, if that slides; the key; the value; and padding to eight bytes.</remarks>
internal readonly unsafe struct Record(byte* start)
{
    public const int HeaderBytes = 8;

    private const int SlidesBit = 1 << 30, ExpiryBytes = 16;

    public bool Slides => (*(int*)start & SlidesBit) != 0;

    /// <summary>Present only if it slides.</summary>
    public Expiry Expiry => *(Expiry*)(start + HeaderBytes);

    public ReadOnlySpan<byte> Key => new(KeyStart, KeyLength);

    public ReadOnlySpan<byte> Value => new(KeyStart + KeyLength, ValueLength);

    public int Bytes => SizeOf(KeyLength, ValueLength, Slides);

    private int KeyLength => *(int*)start & ~SlidesBit;

    private int ValueLength => ((int*)start)[1];

    private byte* KeyStart => start + (Slides ? HeaderBytes + ExpiryBytes : HeaderBytes);

    public static int SizeOf(int keyLength, int valueLength, bool slides) =>
        (HeaderBytes + (slides ? ExpiryBytes : 0) + keyLength + valueLength + 7) & ~7;

    /// <summary>The value is the span and then the sequence.</summary>
    public void Write(ReadOnlySpan<byte> key, ReadOnlySpan<byte> value, in ReadOnlySequence<byte> more, Expiry expiry)
    {
        (*(int*)start, ((int*)start)[1]) = (key.Length | (expiry.Slides ? SlidesBit : 0), value.Length + (int)more.Length);
        if (expiry.Slides)
        {
            *(Expiry*)(start + HeaderBytes) = expiry;
        }

        var rest = new Span<byte>(KeyStart, KeyLength + ValueLength);
        key.CopyTo(rest);
        value.CopyTo(rest[key.Length..]);
        more.CopyTo(rest[(key.Length + value.Length)..]);
    }

    public void CopyFrom(Record other) => other.AsSpan().CopyTo(new Span<byte>(start, other.Bytes));

    private ReadOnlySpan<byte> AsSpan() => new(start, Bytes);
}
