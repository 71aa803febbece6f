using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Loader;

namespace Bystander;

/// <summary>
/// Does random things to small objects of generation 2, and prints what it finds. Any two runs of one seed must print the same.
/// Meanwhile another thread rewrites and replaces one record in sixteen, and checks each first. It does that so seldom that their
/// pages move under it.
/// </summary>
internal sealed class HeapModel(int seed)
{
    private const int Mebibytes = 64, OneIn = 16, StepsBetweenCollections = 40;

    private static long _finalized;

    private readonly Random _random = new(seed);
    private readonly Record[] _records = Record.Load(Mebibytes, hasGaps: seed % 2 == 0);
    private readonly List<(WeakReference Weak, int Stamp)> _weak = [];
    private readonly ConditionalWeakTable<Record, Record> _dependents = [];
    private readonly Queue<(GCHandle Pin, nint Address)> _pins = [];
    private readonly List<Mortal> _mortals = [];
    private readonly Queue<(AssemblyLoadContext Context, object Instance)> _plugins = [];
    private volatile bool _isEnding;

    /// <summary>On standard error it says how many collections met a heap that was on the disk.</summary>
    public void Run(int steps)
    {
        (int wrong, int onDisk) = (0, 0);
        var writer = new Thread(() => wrong = Write());
        writer.Start();
        for (int step = 0; step < steps; step++)
        {
            Thread.Sleep(Disk.IsExpected ? 15 : 0);
            bool collects = step % StepsBetweenCollections == StepsBetweenCollections - 1;
            onDisk += collects && Disk.AwaitOutOfDram((long)Mebibytes << 19) ? 1 : 0;
            Console.WriteLine($"{step} {(collects ? Collect(step / StepsBetweenCollections) : Act())}");
        }

        _isEnding = true;
        writer.Join();
        Console.WriteLine($"wrong {wrong + _records.Count(record => !record.IsIntact)} {Sum(0, _records.Length)}");
        Console.Error.WriteLine($"on disk {onDisk}");
    }

    private int Write()
    {
        (var random, int wrong) = (new Random(), 0);
        for (; !_isEnding; Thread.Sleep(2))
        {
            ref Record record = ref _records[random.Next(_records.Length / OneIn) * OneIn];
            wrong += record.IsIntact ? 0 : 1;
            record = random.Next(4) == 0 ? new Record(0) : record;
            record.Rewrite(random.Next());
        }

        return wrong;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private string Act()
    {
        int key = _random.Next(_records.Length - 64) | 1;
        Record record = _records[key];
        switch (_random.Next(10))
        {
            case 0 or 1:
                record.Rewrite(_random.Next());
                break;
            case 2:
                record.Other = new Record(_random.Next());
                GC.Collect(_random.Next(2));
                break;
            case 3:
                _weak.Add((new WeakReference(record), record.Stamp));
                _records[key] = _random.Next(2) == 0 ? new Record(_random.Next()) : record;
                break;
            case 4:
                _dependents.AddOrUpdate(record, new Record(_random.Next()));
                break;
            case 5:
                Pin(record);
                break;
            case 6:
                _mortals.Add(new Mortal(new Record(_random.Next(1 << 20))));
                break;
            case 7:
                var context = new AssemblyLoadContext(null, isCollectible: true);
                Assembly copy = context.LoadFromAssemblyPath(typeof(Record).Assembly.Location);
                _plugins.Enqueue((context, Activator.CreateInstance(copy.GetType(typeof(Record).FullName!)!, key)!));
                break;
        }

        return $"{key} {Sum(key, key + 64)}";
    }

    // The kernel writes to the pinned array, which has to stay where it is.
    private void Pin(Record record)
    {
        var pin = GCHandle.Alloc(record.Data, GCHandleType.Pinned);
        _pins.Enqueue((pin, pin.AddrOfPinnedObject()));
        using (FileStream zeros = new("/dev/zero", FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0))
        {
            zeros.ReadExactly(record.Data);
        }

        record.Rewrite(record.Data.AsSpan().ContainsAnyExcept((byte)0) ? -1 : _random.Next());
    }

    // What has died is known only after a collection that is complete and blocking, so one follows each other kind.
    private string Collect(int round)
    {
        WeakReference[] unloaded = Abandon();
        string kind = ((string[])["blocking", "background", "compacting", "aggressive"])[(round + seed) % 4];
        OldHeap.Collect(kind);
        for (int pass = 0; pass == 0 || (pass < 10 && Array.Exists(unloaded, context => context.IsAlive)); pass++)
        {
            GC.WaitForPendingFinalizers();
            GC.Collect();
        }

        GC.WaitForPendingFinalizers();
        int moved = _pins.Count(each => each.Pin.AddrOfPinnedObject() != each.Address);
        while (_pins.Count > 3)
        {
            _pins.Dequeue().Pin.Free();
        }

        return $"{kind} moved {moved} finalized {_finalized} unloaded {unloaded.Count(context => !context.IsAlive)} "
            + $"alive {string.Join(',', _weak.Where(each => each.Weak.IsAlive).Select(each => each.Stamp))}";
    }

    // Half of them stay, to be old and on the disk when their turn comes.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private WeakReference[] Abandon()
    {
        _mortals.RemoveRange(0, _mortals.Count / 2);
        return [.. Enumerable.Range(0, _plugins.Count / 2).Select(_ => _plugins.Dequeue().Context).Select(context =>
        {
            context.Unload();
            return new WeakReference(context);
        })];
    }

    private long Sum(int first, int end) => _records[first..end].Where((_, index) => (first + index) % OneIn != 0).Sum(record =>
        StampOf(record) + StampOf(record.Other) + StampOf(_dependents.TryGetValue(record, out Record? held) ? held : null));

    private static long StampOf(Record? record) =>
        record is null ? 0 : record.IsIntact ? record.Stamp : long.MinValue >> 20;

    private sealed class Mortal(Record record)
    {
        ~Mortal() => Interlocked.Add(ref _finalized, StampOf(record));
    }
}
