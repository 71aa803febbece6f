using System.Collections;

namespace Graph.Graphs;

/// <summary>The vertices in ascending order of the user's ids, each with the number that indexes its buffers.</summary>
internal sealed class VertexIds : IReadOnlyList<(long Id, int Number)>
{
    private readonly long _firstId;
    private readonly (long[] Ids, int[] Numbers)? _sparse;

    /// <summary>Consecutive ids, which need no table.</summary>
    public VertexIds(long firstId, int count) => (_firstId, Count) = (firstId, count);

    public VertexIds(Dictionary<long, int> numbersById)
    {
        (long[] ids, int[] numbers) = ([.. numbersById.Keys], [.. numbersById.Values]);
        Array.Sort(ids, numbers);
        (_sparse, Count) = ((ids, numbers), ids.Length);
    }

    public int Count { get; }

    public (long Id, int Number) this[int index] =>
        _sparse is var (ids, numbers) ? (ids[index], numbers[index]) : (_firstId + index, index);

    public int? NumberOf(long id)
    {
        long index = _sparse is var (ids, _) ? Array.BinarySearch(ids, id) : id - _firstId;
        return index >= 0 && index < Count ? this[(int)index].Number : null;
    }

    public IEnumerator<(long Id, int Number)> GetEnumerator() => Enumerable.Range(0, Count).Select(i => this[i]).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
