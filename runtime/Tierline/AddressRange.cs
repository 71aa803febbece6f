namespace Tierline;

/// <summary>A range of virtual addresses, in bytes.</summary>
internal readonly record struct AddressRange(long Start, long Length)
{
    public long End => Start + Length;

    public bool IsEmpty => Length <= 0;

    public static AddressRange Between(long start, long end) => new(start, Math.Max(0, end - start));

    public static long AlignDown(long value, long alignment) => value & -alignment;

    public static long AlignUp(long value, long alignment) => AlignDown(value + alignment - 1, alignment);

    public bool Contains(AddressRange other) => other.Start >= Start && other.End <= End;

    public AddressRange Intersect(AddressRange other) => Between(Math.Max(Start, other.Start), Math.Min(End, other.End));

    /// <summary>The whole units inside this range; empty if there is none.</summary>
    public AddressRange Inward(long unit) => Between(AlignUp(Start, unit), AlignDown(End, unit));

    /// <summary>The whole units that this range touches.</summary>
    public AddressRange Outward(long unit) => Between(AlignDown(Start, unit), AlignUp(End, unit));

    /// <summary>The piece that begins at <paramref name="start"/> and is at most <paramref name="length"/> long.</summary>
    public AddressRange Piece(long start, long length) => new(start, Math.Min(length, End - start));

    /// <summary>This range, cut at each multiple of <paramref name="unit"/>.</summary>
    public Cutter CutAt(long unit) => new(this, unit);

    internal struct Cutter(AddressRange range, long unit)
    {
        public AddressRange Current { get; private set; } = range with { Length = 0 };

        public readonly Cutter GetEnumerator() => this;

        public bool MoveNext() =>
            !(Current = Between(Current.End, Math.Min(range.End, AlignDown(Current.End, unit) + unit))).IsEmpty;
    }
}
