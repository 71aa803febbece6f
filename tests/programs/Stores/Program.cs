using System.Diagnostics;
using Stores;

// Loads a store, prints "ready", its id and its cold bytes, and keeps a tenth of it in use. Each line of input is answered with
// the steps done so far and their time. After a line "turn", it works only for 50 ms at each such line. At the end of the input,
// every value is checked. The line "wake" starts the updates of "waking".
if (args is not [string name, string mebibytes, .. string[] threads] || threads is not ([] or ["busy" or "idle", _]))
{
    Console.Error.WriteLine("usage: garnet|frame|arrow|sqlite|[churning-|collected-]blocks|pinned|objects|malloc|arenas|gaps|"
        + "swept|waking|allocating|restless MIB [busy|idle THREADS]");
    return 2;
}

long bytes = long.Parse(mebibytes, null) << 20;
IStore store = name switch
{
    "garnet" => new GarnetStore(bytes),
    "frame" => new FrameStore(bytes),
    "arrow" => new ArrowStore(bytes),
    "sqlite" => new SqliteStore(bytes),
    "blocks" or "churning-blocks" => new Blocks(bytes, 128 << 10, isPinned: false, churns: name != "blocks"),
    "collected-blocks" => new Blocks(bytes, 128 << 10, isPinned: false, churns: true) { Collects = true },
    "pinned" => new Blocks(bytes, 4000, isPinned: true, churns: false),
    "objects" => new Objects(bytes),
    "malloc" => new MallocBlocks(bytes),
    "arenas" => new Arenas(bytes),
    "gaps" => new Gaps(bytes),
    "swept" or "waking" => new Counters(bytes, sweeps: name == "swept"),
    "allocating" => new Allocating(bytes),
    _ => new Restless(bytes),
};
(long steps, long ticks, bool isStopping, var random) = (0, 0, false, new Random(1));
var worker = new Thread(() => Work(() => !Volatile.Read(ref isStopping)));
worker.Start();
for (int thread = 0; threads is [string kind, string count] && thread < int.Parse(count, null); thread++)
{
    new Thread(() => Occupy(isBusy: kind == "busy")) { IsBackground = true }.Start();
}

Console.WriteLine($"ready {Environment.ProcessId} {store.ColdBytes}");
while (Console.ReadLine() is { } line)
{
    (line == "wake" ? store as Counters : null)?.Wake();
    if (line == "turn")
    {
        StopWorker();
        var turn = Stopwatch.StartNew();
        Work(() => turn.ElapsedMilliseconds < 50);
    }

    Console.WriteLine($"{Interlocked.Read(ref steps)} {Interlocked.Read(ref ticks)}");
}

StopWorker();
long wrong = store.CountWrong();
Console.WriteLine($"wrong {wrong}");
return wrong == 0 ? 0 : 1;

void Work(Func<bool> goesOn)
{
    for (; goesOn(); Interlocked.Increment(ref steps))
    {
        long began = Stopwatch.GetTimestamp();
        store.Step(random);
        Interlocked.Add(ref ticks, Stopwatch.GetElapsedTime(began).Ticks);
    }
}

void Occupy(bool isBusy)
{
    while (isBusy && !Volatile.Read(ref isStopping))
    {
    }

    Thread.Sleep(Timeout.Infinite);
}

void StopWorker()
{
    Volatile.Write(ref isStopping, true);
    worker.Join();
}
