using Tierline.Benchmarks.Harness;
using Tierline.Platform;

namespace Tierline.Benchmarks.Services;

/// <summary>What <c>tierline run</c> saves in ordinary services, and what that costs them, measured from outside.</summary>
/// <remarks>
/// <list type="number">
/// <item>A few services run at once, each as a <see cref="Trial"/> of three, and are left to settle for a minute.</item>
/// <item>CPU and latency are measured for 100 s. A blocking collection is then forced in each.</item>
/// <item>DRAM is averaged over both, and 20 s more. A background collection follows, outside the average.</item>
/// <item>Each in turn is saturated, and has every record checked.</item>
/// </list>
/// </remarks>
internal static class ServicesBenchmark
{
    private const int AtOnce = 4, StepsOfABatch = 5, StepsOfAService = 3;

    public static Load[] All { get; } =
    [
        new("memory-cache", "`IMemoryCache`", "cache", 600_000),
        new("orleans", "Orleans", "orleans", 50_000),
        new("rocksdb", "RocksDB", "rocksdb", 450_000),
        new("dictionary", "`Dictionary`", "dictionary", 600_000),
        new("lucene", "Lucene.NET", "lucene", 100_000),
        new("roslyn", "Roslyn", "roslyn", 2500),
        new("skia", "SkiaSharp", "skia", 600),
        new("gaps", "`Dictionary`, with gaps", "dictionary", 600_000) { HasGaps = true },
        new("scattered-few", "`Dictionary`, scattered 0.5%", "dictionary", 600_000) { Scattered = 0.005 },
        new("scattered-tenth", "`Dictionary`, scattered tenth", "dictionary", 600_000) { Scattered = 0.1, IsHardCase = true },
        new("duckdb", "DuckDB", "duckdb", 100) { IsHardCase = true },
    ];

    public static Load[] Choose(bool isQuick, string[] named) => isQuick ? [new("dictionary", "Dictionary", "dictionary", 1000)]
        : All.Where(load => named.Contains(load.Name)).ToArray() is [_, ..] chosen ? chosen : All;

    public static void Run(bool isQuick, string[] named, Stream chart)
    {
        Load[] loads = Choose(isQuick, named);
        var progress = new Progress((loads.Length * StepsOfAService) + (loads.Chunk(AtOnce).Count() * StepsOfABatch));
        TimeSpan second = TimeSpan.FromSeconds(isQuick ? 0.005 : 1);
        List<Trial> trials = [];
        List<(double Warm, double Cold)> readSpeeds = [];
        foreach (Load[] batch in loads.Chunk(AtOnce))
        {
            long bytes = isQuick ? 4 * MiB : 512 * MiB;
            trials.AddRange(Run(batch, second, progress, () => readSpeeds.Add(ReadSpeeds(bytes, rest: 5 * second))));
        }

        Progress.End();
        ServiceTables.Print(trials, readSpeeds);
        ServiceChart.Draw(trials, chart);
    }

    private static List<Trial> Run(Load[] loads, TimeSpan second, Progress progress, Action timeTheDisk)
    {
        List<Trial> trials = [.. loads.Select(load => new Trial(load))];
        string Status() => string.Join(", ", trials.Select(trial => trial.Status));
        try
        {
            Each("loading, plainly:", trial => Array.ForEach([Trial.Plain, Trial.Control], _ => trial.Start()));
            Each("loading, under run:", trial => trial.Start());
            progress.Step("settling", Status, 60 * second);
            trials.ForEach(trial => trial.Begin());
            progress.Step("serving", Status, 100 * second);
            trials.ForEach(trial => trial.EndSettled());
            Collect(isBlocking: true);
            trials.ForEach(trial => trial.End());
            Collect(isBlocking: false);
            trials.ForEach(trial => trial.StopTraffic());
            progress.Step("timing the disk");
            timeTheDisk();
            Each("saturating and checking", trial =>
            {
                trial.Saturate(turn: second / 12);
                trial.Check();
                trial.Dispose();
            });
            return trials;
        }
        finally
        {
            trials.ForEach(trial => trial.Dispose());
        }

        void Each(string what, Action<Trial> act) => trials.ForEach(trial =>
        {
            progress.Step($"{what} {trial.Load.Name}");
            act(trial);
        });

        // One at a time, so that none takes the disk or a core from another.
        void Collect(bool isBlocking)
        {
            foreach (Trial trial in trials)
            {
                trial.Collect(isBlocking);
                Thread.Sleep(4 * second);
            }

            progress.Step("after a full collection", Status, 10 * second);
        }
    }

    /// <summary>The bytes a second of a sequential read, through the page cache, of a file that is not in it.</summary>
    /// <remarks>
    /// It is read into memory that has just been freed, and again after a rest. A host may take free memory back from its guest
    /// meanwhile, as it does what has been demoted.
    /// </remarks>
    private static (double Warm, double Cold) ReadSpeeds(long bytes, TimeSpan rest)
    {
        using FileStream file = MappedFile.CreateFile();
        byte[] block = new byte[4 * MiB];
        Random.Shared.NextBytes(block);
        for (long at = 0; at < bytes; at += block.Length)
        {
            file.Write(block);
        }

        file.Flush(flushToDisk: true);
        return (Read(TimeSpan.Zero), Read(rest));

        double Read(TimeSpan wait)
        {
            Kernel.Real.DropCache(file.SafeFileHandle, 0, bytes);
            Thread.Sleep(wait);
            return bytes / Turns.Seconds(() =>
            {
                for (long at = 0; at < bytes; at += RandomAccess.Read(file.SafeFileHandle, block, at))
                {
                }
            });
        }
    }
}
