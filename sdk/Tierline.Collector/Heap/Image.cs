using Tierline.Collector.Profiles;
using Tierline.Diagnostics;

namespace Tierline.Collector.Heap;

/// <summary>One buffer, or one of the agent's watches.</summary>
internal sealed record BufferImage(
    string Site, string ElementType, string File, bool IsBorrowed, int Line, AddressRange Range, List<Piece> Pieces);

/// <summary>The heaps of one copy of the library in the process, as <see cref="HeapImage"/> wrote them.</summary>
internal sealed class Image
{
    public List<BufferImage> Buffers { get; } = [];

    public Dictionary<string, long> BytesByTier { get; } = [];

    public List<string> Problems { get; } = [];

    public MoveCounts Moves { get; private set; } = new(0, 0, 0, 0, 0);

    /// <summary>One for each heap that may pause.</summary>
    public List<PauseSummary> Pauses { get; } = [];

    /// <summary>One for each heap; none from a library that keeps no ledger.</summary>
    public List<Slowdown> Slowdowns { get; } = [];

    /// <summary>The cold time in force in the heap that manages the whole process; null if none of these does.</summary>
    public TimeSpan? ProcessColdAfter { get; private set; }

    /// <summary>That of each other heap.</summary>
    public List<TimeSpan> BuffersColdAfter { get; } = [];

    public static Image Read(byte[] bytes)
    {
        var image = new Image();
        using var reader = new BinaryReader(new MemoryStream(bytes));
        if (reader.ReadByte() != HeapImage.Version)
        {
            image.Problems.Add("the application's copy of Tierline is newer than this command, so its buffers are left out");
            return image;
        }

        Func<long> next = reader.Read7BitEncodedInt64;
        while (reader.ReadBoolean())
        {
            if (reader.ReadString() is [_, ..] problem)
            {
                image.Problems.Add(problem);
            }

            image.Moves = image.Moves.Plus(new MoveCounts(next(), next(), next(), next(), next()));
            while (reader.ReadBoolean())
            {
                image.ReadBuffer(reader, next);
            }
        }

        while (HasEntry())
        {
            image.Pauses.Add(new PauseSummary(next(), Time().TotalMilliseconds, Time().TotalMilliseconds));
        }

        while (HasEntry())
        {
            (long address, long coldBytes) = (next(), next());
            image.Change(address, piece => piece with { ColdPageBytes = coldBytes });
        }

        while (HasEntry())
        {
            image.Slowdowns.Add(new Slowdown(Faults: Time(), Pauses: Time(), Marking: Time(), Sampling: Time(), Elapsed: Time()));
        }

        while (HasEntry())
        {
            (bool isProcess, TimeSpan coldAfter) = (reader.ReadBoolean(), Time());
            image.ProcessColdAfter = isProcess ? coldAfter : image.ProcessColdAfter;
            image.BuffersColdAfter.AddRange(isProcess ? [] : [coldAfter]);
        }

        while (HasEntry())
        {
            image.Change(address: next(), piece => piece with { Recurs = true });
        }

        return image;

        // An older library's image ends before the sections that it does not know.
        bool HasEntry() => reader.BaseStream.Position < bytes.Length && reader.ReadBoolean();

        TimeSpan Time() => new(next());
    }

    private void Change(long address, Func<Piece, Piece> change)
    {
        if (Buffers.Find(buffer => buffer.Range.Contains(new AddressRange(address, 1))) is { Pieces: var pieces })
        {
            int index = Sorted.FirstEndingAfter(pieces, address, static piece => piece.Range);
            pieces[index] = change(pieces[index]);
        }
    }

    private void ReadBuffer(BinaryReader reader, Func<long> next)
    {
        var buffer = new BufferImage(
            Site: reader.ReadString(),
            ElementType: reader.ReadString(),
            File: reader.ReadString(),
            IsBorrowed: reader.ReadBoolean(),
            Line: (int)next(),
            Range: new AddressRange(next(), next()),
            Pieces: []);
        string[] tiers = [.. Enumerable.Range(0, (int)next()).Select(_ => reader.ReadString())];
        for (long at = buffer.Range.Start; at < buffer.Range.End; at = buffer.Pieces[^1].Range.End)
        {
            var piece = new Piece(new AddressRange(at, next()), TimeSpan.FromMilliseconds(next()), 0, 0)
            {
                IsCold = reader.ReadBoolean(),
                WasUsed = reader.ReadBoolean(),
                IsWriteHeavy = reader.ReadBoolean(),
            };
            for (int level = 0; level < tiers.Length; level++)
            {
                long bytes = next();
                piece = level == 0 ? piece with { FastBytes = bytes } : piece with { SlowBytes = piece.SlowBytes + bytes };
                BytesByTier[tiers[level]] = BytesByTier.GetValueOrDefault(tiers[level]) + bytes;
            }

            buffer.Pieces.Add(piece);
        }

        Buffers.Add(buffer);
    }
}
