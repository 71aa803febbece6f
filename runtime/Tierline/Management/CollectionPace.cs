using Tierline.Blocks;

namespace Tierline.Management;

/// <summary>Decides whether full collections are rare enough for what they read to be out of DRAM between them.</summary>
/// <remarks>
/// They come in bursts, as while a program loads, so the ledger may owe a few of them. Past that the memory stays, until one has
/// been repaid and they have let up.
/// </remarks>
internal sealed class CollectionPace(Ledger ledger)
{
    private const int MostOwed = 3, QuietGaps = 4;

    // Nothing can be found cold and leave between collections that are closer than this.
    private static readonly TimeSpan ShortestGap = TimeSpan.FromSeconds(1);

    private TimeSpan _lastAt, _charged;
    private int _collections, _closeInARow;

    public bool IsTooFrequent { get; private set; }

    /// <summary>The time between the last collections.</summary>
    public TimeSpan Gap { get; private set; }

    /// <summary>The longest read for a collection since the ledger last owed none.</summary>
    public TimeSpan Price { get; private set; }

    public void Update(int collections, TimeSpan now)
    {
        double owed = ledger.OwedSeconds(Cost.Collections, now);
        TimeSpan charge = -_charged + (_charged = ledger.Total(Cost.Collections));
        Price = charge > TimeSpan.Zero && owed <= charge.TotalSeconds ? charge : Times.Max(Price, charge);
        if (collections - _collections is > 0 and int more)
        {
            (Gap, _lastAt, _collections) = ((now - _lastAt) / more, now, collections);
            _closeInARow = Gap < ShortestGap ? _closeInARow + more : 0;
            IsTooFrequent |= owed > MostOwed * Price.TotalSeconds || _closeInARow > MostOwed;
        }

        TimeSpan quiet = now - _lastAt;
        bool hasLetUp = quiet >= ShortestGap * QuietGaps && (quiet >= Gap * QuietGaps || Pays(quiet));
        IsTooFrequent &= !hasLetUp || owed > (MostOwed - 1) * Price.TotalSeconds;
    }

    // Putting the memory back takes pauses of about half the price again.
    private bool Pays(TimeSpan gap) => Price * 1.5 <= gap * ledger.Slowdown;
}
