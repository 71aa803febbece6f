using System.Runtime.InteropServices;

namespace Tierline.Policies;

/// <summary>
/// Items in order of heat, lowest first; then of last use; then of being added, so that equal granules go in runs. Only small
/// keys without references are sorted, which is several times quicker than moving the items.
/// </summary>
internal sealed class Ranking<T>
{
    private readonly List<T> _items = [];
    private readonly List<RankKey> _keys = [];

    public int Count => _keys.Count;

    public ref readonly T this[int rank] => ref CollectionsMarshal.AsSpan(_items)[_keys[rank].Item];

    public void Add(in T item, float heat, TimeSpan lastUsed = default)
    {
        _keys.Add(new RankKey(heat, _items.Count, lastUsed.Ticks));
        _items.Add(item);
    }

    /// <summary>Drops the items whose heat is not below a bound, and puts the rest in order.</summary>
    public void Sort(float below = float.PositiveInfinity)
    {
        Span<RankKey> keys = CollectionsMarshal.AsSpan(_keys);
        int kept = 0;
        foreach (RankKey key in keys)
        {
            keys[kept] = key;
            kept += key.Heat < below ? 1 : 0;
        }

        keys[..kept].Sort();
        CollectionsMarshal.SetCount(_keys, kept);
    }

    public void Clear()
    {
        _items.Clear();
        _keys.Clear();
    }
}

internal readonly record struct RankKey(float Heat, int Item, long LastUsed) : IComparable<RankKey>
{
    public int CompareTo(RankKey other) =>
        Heat != other.Heat ? (Heat < other.Heat ? -1 : 1)
        : LastUsed != other.LastUsed ? (LastUsed < other.LastUsed ? -1 : 1)
        : Item - other.Item;
}
