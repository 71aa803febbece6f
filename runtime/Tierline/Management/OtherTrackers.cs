using System.Collections;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using Tierline.Engine;

namespace Tierline.Management;

/// <summary>The memory that others track: two watches of one page would clear each other's accessed bits.</summary>
internal static class OtherTrackers
{
    /// <summary>What this copy of the library tracks outside a heap, and all that the process's other copies do.</summary>
    public static IEnumerable<AddressRange> Of(HeapCore heap) => BorrowedRanges.List()
        .Where(allocation => allocation.Heap != heap).Select(allocation => allocation.Contents)
        .Concat(AppDomain.CurrentDomain.GetAssemblies()
            .Where(assembly => assembly != typeof(Tiered).Assembly
                && assembly.FullName?.StartsWith("Tierline,", StringComparison.Ordinal) == true)
            .SelectMany(OfCopy));

    [UnconditionalSuppressMessage("Trimming", "IL2026", Justification = "A trimmed copy whose members are gone tracks nothing.")]
    [UnconditionalSuppressMessage("Trimming", "IL2075", Justification = "As above.")]
    private static List<AddressRange> OfCopy(Assembly library)
    {
        List<AddressRange> ranges = [];
        if (library.GetType(typeof(BorrowedRanges).FullName!)?.GetField("Live", BindingFlags.Static | BindingFlags.NonPublic)
            ?.GetValue(null) is IEnumerable live)
        {
            lock (live)
            {
                foreach (object allocation in live)
                {
                    object? contents = Read(allocation, nameof(Allocation.Contents));
                    ranges.Add(new((long)(Read(contents, "Start") ?? 0L), (long)(Read(contents, "Length") ?? 0L)));
                }
            }
        }

        return ranges;
    }

    [UnconditionalSuppressMessage("Trimming", "IL2075", Justification = "A trimmed copy whose members are gone tracks nothing.")]
    private static object? Read(object? from, string property) => from?.GetType().GetProperty(property)?.GetValue(from);
}
