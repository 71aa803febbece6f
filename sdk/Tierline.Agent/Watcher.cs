using System.Reflection;
using Tierline.Agent.Protocol;
using Tierline.Diagnostics;
using Tierline.Management;

namespace Tierline.Agent;

/// <summary>Manages the process for one command, or looks on where <c>tierline run</c> manages it already.</summary>
internal sealed class Watcher : IDisposable
{
    private readonly ManagedProcess _process;
    private readonly bool _isOwn = Tiered.Process is null;
    private GcHeap? _reported;

    public Watcher(TieringOptions options)
    {
        _process = Tiered.ManageProcess(options);
        _process.AddOnlookers(1);
    }

    /// <summary>The slow tiers to which memory goes.</summary>
    public IReadOnlyList<string> Tiers => _process.Core.Tiers is { BorrowsStorage: true } tiers && PauseProblem is ""
        ? [.. tiers.AnonymousTiers, Blocks.Tier.Storage.Name]
        : _process.Core.Tiers.AnonymousTiers;

    public string PauseProblem => _process.Core.FindPauseProblem() ?? "";

    public Report Observe()
    {
        GcHeap? heap = _process.GcHeap, fresh = ReferenceEquals(heap, _reported) ? null : heap;
        _reported = heap;
        return new Report(Environment.WorkingSet, fresh, [HeapImage.Take(), .. ApplicationImages()]);
    }

    public void Dispose()
    {
        _process.AddOnlookers(-1);
        (_isOwn ? _process : null)?.Dispose();
    }

    private static IEnumerable<byte[]> ApplicationImages() => AppDomain.CurrentDomain.GetAssemblies()
        .Where(assembly => assembly != typeof(HeapImage).Assembly
            && assembly.FullName?.StartsWith("Tierline,", StringComparison.Ordinal) == true)
        .Select(Take)
        .OfType<byte[]>();

    private static object? Take(Assembly library) =>
        library.GetType(typeof(HeapImage).FullName!)?.GetMethod(nameof(HeapImage.Take))?.Invoke(null, null);
}
