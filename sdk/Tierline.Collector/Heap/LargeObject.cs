namespace Tierline.Collector.Heap;

/// <summary>An object of the large-object or the pinned heap, from its allocation until a collection finds it dead.</summary>
internal sealed class LargeObject(AddressRange range, Origin origin)
{
    private List<Piece> _inherited = [];

    public AddressRange Range { get; private set; } = range;

    public Origin Origin => origin;

    /// <summary>The observations at which it has been alive.</summary>
    public int Age { get; set; }

    /// <summary>How far the full collection under way moves it; null while that has not found it alive.</summary>
    public long? Displacement { get; set; } = 0;

    /// <summary>Whether the application's own copy of Tierline tracks it.</summary>
    public bool IsClaimed { get; set; }

    /// <summary>What the last observation showed; empty if it has never been watched.</summary>
    public List<Piece> Pieces { get; private set; } = [];

    /// <summary>Being copied by the GC is no use, so what is known of its heat moves with it.</summary>
    public void Move(long distance)
    {
        Range = Range with { Start = Range.Start + distance };
        Pieces = Pieces.ConvertAll(piece => piece with { Range = piece.Range with { Start = piece.Range.Start + distance } });
        BeginWatch();
    }

    /// <summary>A new watch counts idle time from nothing, so it inherits what the old one knew.</summary>
    public void BeginWatch() => _inherited = Pieces;

    public void Observe(IReadOnlyList<Piece> watch)
    {
        Pieces = Piece.Clip(watch, Range);
        bool inherits = false;
        for (int index = 0; index < Pieces.Count && _inherited.Count > 0; index++)
        {
            Piece piece = Pieces[index];
            if (piece is { WasUsed: false, IsCold: false }
                && Piece.Clip(_inherited, new AddressRange(piece.Range.Start + (piece.Range.Length / 2), 1)) is [var old])
            {
                Pieces[index] = piece with { Idle = piece.Idle + old.Idle, IsCold = old.IsCold };
                inherits = true;
            }
        }

        _inherited = inherits ? _inherited : [];
    }
}
