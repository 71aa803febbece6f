using Microsoft.Extensions.Time.Testing;
using Tierline.Engine;
using Tierline.Platform;

namespace Tierline.Tests.Faults;

/// <summary>A heap on the storage tier, in a folder of its own, whose system calls can be failed and cut short.</summary>
internal sealed class FaultyHeap : IDisposable
{
    private readonly FakeTimeProvider _clock = new();
    private readonly HeapServices _services;
    private readonly TieringOptions _options;

    public FaultyHeap(bool hasThread = false)
    {
        Require.Linux();
        Folder = Directory.CreateDirectory($"/var/tmp/tierline-test-{Guid.NewGuid():N}").FullName;
        Kernel = new Kernel(
            call => Refuse(call) is not Errno.None and var error ? error : Background.GetValueOrDefault(call),
            call => CutShort(call));
        TieringOptions options = Rig.Options();
        (options.Tiers, options.StorageDirectory) = ("storage", Folder);
        options.ColdAfter = hasThread ? TimeSpan.FromMilliseconds(10) : Rig.ColdAfter;
        TimeProvider clock = hasThread ? TimeProvider.System : _clock;
        _services = Rig.WithoutWriteAllowance(new HeapServices { Kernel = Kernel, HasThread = hasThread, Clock = clock });
        Heap = new TieredHeap(_options = options, _services);
    }

    public string Folder { get; }

    public Kernel Kernel { get; }

    public TieredHeap Heap { get; private set; }

    public Func<string, Errno> Refuse { get; set; } = _ => Errno.None;

    public Func<string, Errno?> CutShort { get; set; } = _ => null;

    /// <summary>The errors that are part of the scene, beneath the fault that is being tried.</summary>
    public Dictionary<string, Errno> Background { get; } = [];

    /// <summary>Replaces the heap by one that may pause. It is made without faults, as the first was.</summary>
    public void AllowPauses()
    {
        (Func<string, Errno> refuse, Func<string, Errno?> cutShort) = (Refuse, CutShort);
        (Refuse, CutShort, _options.MaxPause) = (_ => Errno.None, _ => null, TimeSpan.FromSeconds(10));
        Heap.Dispose();
        Heap = new TieredHeap(_options, _services);
        (Refuse, CutShort) = (refuse, cutShort);
    }

    /// <summary>Lets cold times pass in halves, before each of which the application acts.</summary>
    public void Run(int coldTimes, Action? application = null)
    {
        for (int step = 0; step < 2 * coldTimes; step++)
        {
            application?.Invoke();
            _clock.Advance(Rig.ColdAfter / 2);
            for (int slices = 0; Heap.Core.Engine!.Step() == TimeSpan.Zero; slices++)
            {
                Assert.True(slices < 1000, "The engine spins.");
            }
        }
    }

    /// <summary>The files of the folder that the process has open.</summary>
    public int OpenFiles() => Directory.GetFileSystemEntries("/proc/self/fd")
        .Count(descriptor => new FileInfo(descriptor).LinkTarget?.StartsWith(Folder, StringComparison.Ordinal) == true);

    public void Dispose()
    {
        Heap.Dispose();
        Directory.Delete(Folder, recursive: true);
    }
}
