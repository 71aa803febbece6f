using System.Diagnostics;
using Stores;

// Loads a store, prints "ready", its id and its cold bytes, and keeps a tenth of it in use. Each line of input is answered with
// the steps done so far and their time. At the end of the input, every value is checked.
if (args is not [string name, string mebibytes])
{
    Console.Error.WriteLine("usage: garnet|frame|arrow|sqlite|blocks|churning-blocks|pinned|malloc|restless MIB");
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
    "pinned" => new Blocks(bytes, 4000, isPinned: true, churns: false),
    "malloc" => new MallocBlocks(bytes),
    _ => new Restless(bytes),
};
(long steps, long ticks, bool isEnding) = (0, 0, false);
var worker = new Thread(() =>
{
    for (var random = new Random(1); !Volatile.Read(ref isEnding); Interlocked.Increment(ref steps))
    {
        long began = Stopwatch.GetTimestamp();
        store.Step(random);
        Interlocked.Add(ref ticks, Stopwatch.GetElapsedTime(began).Ticks);
    }
});
worker.Start();
Console.WriteLine($"ready {Environment.ProcessId} {store.ColdBytes}");
while (Console.ReadLine() is not null)
{
    Console.WriteLine($"{Interlocked.Read(ref steps)} {Interlocked.Read(ref ticks)}");
}

Volatile.Write(ref isEnding, true);
worker.Join();
long wrong = store.CountWrong();
Console.WriteLine($"wrong {wrong}");
return wrong == 0 ? 0 : 1;
