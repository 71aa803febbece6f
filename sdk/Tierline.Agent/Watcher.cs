using System.Reflection;
using Tierline.Agent.Protocol;
using Tierline.Diagnostics;
using Tierline.Management;
using Tierline.Platform;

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

    public static byte[][] TakeImages() => [HeapImage.Take(), .. ApplicationImages()];

    public Report Observe()
    {
        GcHeap? heap = _process.GcHeap, fresh = ReferenceEquals(heap, _reported) ? null : heap;
        _reported = heap;
        return new Report(Environment.WorkingSet, fresh, TakeImages())
        {
            Hindrances = new Hindrances(
                GcRegions.KnowsGenerations,
                _process.Core.Engine?.Collections.LoadIn(_process.Core.Services.ReadLimit()) ?? 0,
                _process.MappedMemory?.Left.Sum(range => Kernel.Real.ResidentBytes(range)) ?? 0,
                _process.MappedMemory?.Problem ?? ""),
        };
    }

    /// <summary>Ends the watch, since what it reads looks used. So it leaves alone a process that another manages.</summary>
    public List<TypeShare> SampleTypes()
    {
        if (!_isOwn)
        {
            return [];
        }

        _process.Core.StopEngine();
        return new TypeSampler(Kernel.Real).Sample(_process.Core);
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
