using Microsoft.Extensions.Time.Testing;
using Tierline.Engine;
using Tierline.Platform;

namespace Tierline.Tests.Support;

/// <summary>A heap on the real kernel whose engine runs only when the test advances a fake clock.</summary>
internal sealed class Rig : IDisposable
{
    public static readonly TimeSpan ColdAfter = TimeSpan.FromSeconds(10);

    private readonly FakeTimeProvider _clock = new();
    private readonly List<IDisposable> _owned = [];

    public Rig(Action<TieringOptions>? configure = null, Func<HeapServices, HeapServices>? replace = null)
    {
        Require.Linux();
        TieringOptions options = Options();
        (options.ColdAfter, options.Tiers) = (ColdAfter, "storage");
        configure?.Invoke(options);
        var services = new HeapServices
        {
            Clock = _clock,
            HasThread = false,
            MeasuresFaults = false,
            Kernel = new Kernel(call => Refuse(call)),
        };
        try
        {
            Heap = new TieredHeap(options, replace?.Invoke(services) ?? services);
        }
        catch (TierUnavailableException missing) when (options.StorageDirectory is null)
        {
            Require.That(false, missing.Message);
            throw;
        }
    }

    public TieredHeap Heap { get; }

    /// <summary>Fails system calls by name, from now on.</summary>
    public Func<string, Errno> Refuse { get; set; } = _ => Errno.None;

    /// <summary>One whose heap may pause, for long enough that a busy machine gives no pause up.</summary>
    public static Rig Pausing(Action<TieringOptions>? configure = null, Func<HeapServices, HeapServices>? replace = null)
    {
        var rig = new Rig(
            options =>
            {
                options.MaxPause = TimeSpan.FromSeconds(10);
                configure?.Invoke(options);
            },
            replace);
        Require.That(rig.Heap.GetSnapshot().CanPause, $"no pause is possible: {rig.Heap.GetSnapshot().PauseProblem}");
        return rig;
    }

    /// <summary>Has the smallest memory that is rewritten constantly detached.</summary>
    public static HeapServices WithoutWriteAllowance(HeapServices services) => services with { WriteBytesPerSecond = 0 };

    /// <summary>Options that ignore the real environment.</summary>
    public static TieringOptions Options(params (string Name, string Value)[] environment) =>
        new(name => environment.FirstOrDefault(variable => variable.Name == name).Value);

    public TieredBuffer<byte> Allocate(long mebibytes, TierHint hint = TierHint.None) =>
        Own(Heap.Allocate<byte>(mebibytes * MiB, hint: hint));

    public T Own<T>(T disposable)
        where T : IDisposable
    {
        _owned.Add(disposable);
        return disposable;
    }

    /// <summary>Lets a number of cold times pass. The application acts once every sixtieth of one.</summary>
    public void Run(double coldTimes, Action? application = null)
    {
        for (int step = 0; step < Math.Round(coldTimes * 60); step++)
        {
            application?.Invoke();
            _clock.Advance(ColdAfter / 60 + TimeSpan.FromTicks(1));

            // The engine takes no notice of the page faults of its own thread.
            var engine = new Thread(() =>
            {
                while (Heap.Core.Engine!.Step() == TimeSpan.Zero)
                {
                }
            });
            engine.Start();
            engine.Join();
        }
    }

    /// <summary>
    /// Lets time pass until a condition about placement holds, and fails as <see cref="Placed"/> does if it does not within a
    /// number of cold times.
    /// </summary>
    public void RunUntil(Func<bool> condition, Action? application = null, int coldTimes = 30) =>
        RunUntil(condition, application, coldTimes, isPlacement: true);

    public void Dispose()
    {
        _owned.ForEach(owned => owned.Dispose());
        Heap.Dispose();
    }

    /// <summary>Lets time pass until a condition that is not about placement holds. Its failure always stands.</summary>
    internal void RunUntilState(Func<bool> condition, Action? application = null, int coldTimes = 30) =>
        RunUntil(condition, application, coldTimes, isPlacement: false);

    private void RunUntil(Func<bool> condition, Action? application, int coldTimes, bool isPlacement)
    {
        for (int step = 0; !condition(); step++)
        {
            TieringSnapshot snapshot = Heap.GetSnapshot();

            // The engine catches its own exceptions, and reclaim is no excuse for what it then left undone.
            Action<bool, string> assert = isPlacement && snapshot.EngineProblem is null ? Placed.True : Assert.True;
            assert(step < 5 * coldTimes, $"It did not come about:\n{snapshot}");
            Run(0.2, application);
        }
    }
}
