using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime.CompilerServices;
using Tierline.Engine;

namespace Tierline.Management;

/// <summary>The memory that others track: two watches of one page would clear each other's accessed bits.</summary>
/// <remarks>The process's other copies of the library may be of any version, so theirs is found by name.</remarks>
internal sealed class OtherTrackers : IDisposable
{
    private readonly HeapCore _heap;
    private List<IReadOnlyCollection<object>> _copies = [];
    private volatile bool _hasNewCopy = true;

    public OtherTrackers(HeapCore heap)
    {
        _heap = heap;
        AppDomain.CurrentDomain.AssemblyLoad += OnLoad;
    }

    /// <summary>A number that changes whenever anyone begins or ends tracking some memory.</summary>
    public int Outline()
    {
        if (_hasNewCopy)
        {
            _hasNewCopy = false;
            Assembly[] loaded = AppDomain.CurrentDomain.GetAssemblies();
            _copies = [.. loaded.Where(IsCopy).Select(TrackedBy).OfType<IReadOnlyCollection<object>>()];
        }

        int outline = BorrowedRanges.Changes;
        foreach (IReadOnlyCollection<object> live in _copies)
        {
            lock (live)
            {
                outline ^= live.Count == 0 ? 0 : live.Aggregate(0, static (all, each) => all ^ RuntimeHelpers.GetHashCode(each));
            }
        }

        return outline;
    }

    /// <summary>What this copy of the library tracks outside the heap, and all that the other copies do.</summary>
    public List<AddressRange> List()
    {
        List<AddressRange> ranges = [.. BorrowedRanges.List().Where(each => each.Heap != _heap).Select(each => each.Contents)];
        foreach (IReadOnlyCollection<object> live in _copies)
        {
            lock (live)
            {
                ranges.AddRange(live.Select(each => Read(each, nameof(Allocation.Contents)))
                    .Select(range => new AddressRange((long)(Read(range, "Start") ?? 0L), (long)(Read(range, "Length") ?? 0L))));
            }
        }

        return ranges;
    }

    public void Dispose() => AppDomain.CurrentDomain.AssemblyLoad -= OnLoad;

    private static bool IsCopy(Assembly assembly) =>
        assembly != typeof(Tiered).Assembly && assembly.FullName?.StartsWith("Tierline,", StringComparison.Ordinal) == true;

    [UnconditionalSuppressMessage("Trimming", "IL2026", Justification = "A trimmed copy whose members are gone tracks nothing.")]
    [UnconditionalSuppressMessage("Trimming", "IL2075", Justification = "As above.")]
    private static object? TrackedBy(Assembly library) => library.GetType(typeof(BorrowedRanges).FullName!)
        ?.GetField("Live", BindingFlags.Static | BindingFlags.NonPublic)?.GetValue(null);

    [UnconditionalSuppressMessage("Trimming", "IL2075", Justification = "A trimmed copy whose members are gone tracks nothing.")]
    private static object? Read(object? from, string property) => from?.GetType().GetProperty(property)?.GetValue(from);

    // It runs on the application's thread, and so does nothing that could throw.
    private void OnLoad(object? sender, AssemblyLoadEventArgs loaded) => _hasNewCopy = true;
}
