namespace Tierline.Collector.Heap;

/// <summary>The large objects that are alive, in order of address and without overlaps, followed through collections.</summary>
internal sealed class Ledger
{
    private readonly List<LargeObject> _objects = [];
    private int? _collection;

    public IReadOnlyList<LargeObject> Objects => _objects;

    /// <summary>Whatever lay there before is dead, whether or not its death was seen.</summary>
    public void Allocate(AddressRange range, Origin origin)
    {
        (int first, int count) = Overlapping(range);
        _objects.RemoveRange(first, count);
        _objects.Insert(first, new LargeObject(range, origin));
        origin.AllocatedBytes += range.Length;
    }

    /// <summary>Adds an object whose allocation was not seen. What the events said of that memory counts for more.</summary>
    public void Discover(AddressRange range, Func<Origin> origin)
    {
        if (Overlapping(range) is (int first, 0))
        {
            _objects.Insert(first, new LargeObject(range, origin()) { Age = 1 });
        }
    }

    public List<LargeObject> In(AddressRange range)
    {
        (int first, int count) = Overlapping(range);
        return _objects.GetRange(first, count);
    }

    /// <summary>Only full collections decide about large objects. What is allocated during one survives it.</summary>
    public void BeginFullCollection(int number)
    {
        _collection = number;
        _objects.ForEach(each => each.Displacement = null);
    }

    /// <summary>Takes a range of objects that the collection keeps, and how far it moves them.</summary>
    public void Survive(AddressRange range, long distance)
    {
        (int first, int count) = _collection is null ? default : Overlapping(range);
        for (int index = first; index < first + count; index++)
        {
            // The ranges take in padding, which may reach into a dead neighbour.
            AddressRange own = _objects[index].Range;
            if (own.Intersect(range).Length * 2 > own.Length || _objects[index].Origin.Type == 0)
            {
                _objects[index].Displacement ??= distance;
            }
        }
    }

    /// <param name="number">The collection's number.</param>
    /// <param name="isComplete">False if events were lost, so that an object which was not mentioned may be alive.</param>
    public void EndCollection(int number, bool isComplete)
    {
        if (number != _collection)
        {
            return;
        }

        _collection = null;
        _objects.RemoveAll(each => each.Displacement is null && isComplete);
        List<LargeObject> moved = _objects.FindAll(each => each.Displacement is not (null or 0));
        _objects.RemoveAll(each => each.Displacement is not (null or 0));
        foreach (LargeObject each in moved)
        {
            each.Move(each.Displacement!.Value);
            (int first, int count) = Overlapping(each.Range);
            _objects.RemoveRange(first, count);
            _objects.Insert(first, each);
        }
    }

    private (int First, int Count) Overlapping(AddressRange range)
    {
        int first = Sorted.FirstEndingAfter(_objects, range.Start, static each => each.Range), end = first;
        while (end < _objects.Count && _objects[end].Range.Start < range.End)
        {
            end++;
        }

        return (first, end - first);
    }
}
