using System.Collections.Concurrent;
using System.Reflection;
using Tierline.Agent.Protocol;
using Tierline.Diagnostics;
using Tierline.Engine;

namespace Tierline.Agent;

/// <summary>Carries out the command's orders on a heap of the agent's own copy of the library.</summary>
internal sealed class Watcher(TieringOptions options) : IDisposable
{
    private static readonly BufferSite Site =
        new("array", new AllocationSite("array", typeof(byte), "", 0), TierHint.None, IsWriteHeavy: false);

    private readonly TieredHeap _heap = new(options);
    private readonly ObjectHeaders _headers = new();
    private readonly Dictionary<long, Allocation> _watches = [];
    private readonly ConcurrentQueue<Order> _questions = new();

    public IReadOnlyList<string> Tiers => _heap.Core.Tiers.AnonymousTiers;

    public void Obey(Order order)
    {
        switch (order.Verb)
        {
            case Verb.Watch or Verb.WatchReadByGc:
                var range = new AddressRange(order.Address, order.Bytes);
                _watches[order.Address] = _heap.Core.Track(range, Site, order.Verb == Verb.WatchReadByGc, isOwnerPresent: null);
                break;
            case Verb.Forget when _watches.Remove(order.Address, out Allocation? watch):
                watch.Close(Timeout.InfiniteTimeSpan);
                break;
            case Verb.Survey or Verb.Classify:
                _questions.Enqueue(order);
                break;
        }
    }

    /// <summary>May be called beside <see cref="Obey"/>.</summary>
    public Report Observe(long number)
    {
        byte[][] images = [HeapImage.Take(), .. ApplicationImages()];

        // These come last, so that no collection is likely to fall between a survey and its report.
        (List<FoundObject> found, HashSet<long> types) = ([], []);
        while (_questions.TryDequeue(out Order order))
        {
            found.AddRange(order.Verb == Verb.Survey ? _headers.Survey(order.Address, order.Bytes) : []);
            types.UnionWith(order.Verb == Verb.Classify ? [order.Address] : []);
        }

        types.UnionWith(found.Select(each => each.Type));
        TypeFacts[] facts = [.. types.Select(type => new TypeFacts(type, _headers.HoldsReferences(type)))];
        return new Report(number, Environment.WorkingSet, found, facts, images);
    }

    /// <summary>Takes the marks off the arrays, and brings back what is on slow nodes.</summary>
    public void Dispose()
    {
        _heap.Dispose();
        _headers.Dispose();
        foreach (Allocation watch in _watches.Values)
        {
            watch.Close(Timeout.InfiniteTimeSpan);
        }
    }

    private static IEnumerable<byte[]> ApplicationImages() => AppDomain.CurrentDomain.GetAssemblies()
        .Where(assembly => assembly != typeof(HeapImage).Assembly
            && assembly.FullName?.StartsWith("Tierline,", StringComparison.Ordinal) == true)
        .Select(Take)
        .OfType<byte[]>();

    private static object? Take(Assembly library) =>
        library.GetType(typeof(HeapImage).FullName!)?.GetMethod(nameof(HeapImage.Take))?.Invoke(null, null);
}
