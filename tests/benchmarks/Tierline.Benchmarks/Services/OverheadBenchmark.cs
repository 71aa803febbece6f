using Tierline.Benchmarks.Harness;

namespace Tierline.Benchmarks.Services;

/// <summary>What <c>tierline run</c> costs a service that is steady: the whole process, measured from outside.</summary>
/// <remarks>The plain and the tiered services run side by side. A second plain one shows how far two differ by chance.</remarks>
internal static class OverheadBenchmark
{
    private static readonly Load Nothing = new("nothing", "Nothing", "nothing", 0);

    public static void Run(bool isQuick)
    {
        Markdown.Head(
            "The service holds", "Run", "CPU, % of a core", "Allocated a minute, MiB", "Full collections", "Exceptions",
            "DRAM, MiB");
        string?[] coldTimes = isQuick ? ["5s"] : [null, null, "30s", "5s"];
        Load[] loads = isQuick ? [Nothing] : [Nothing, new("blocks", "600 MiB of `malloc`'s", "blocks", 366)];
        TimeSpan time = TimeSpan.FromSeconds(isQuick ? 0.3 : 100);
        Compare([.. loads.SelectMany(load => coldTimes.Select(coldAfter => (load, coldAfter)))], warmUp: time, time);
    }

    /// <summary>16 GiB in 10,000 blocks. Two would not fit in memory, so the plain ones have 100.</summary>
    public static void Scale(bool isQuick)
    {
        Markdown.Head(
            "The service holds", "Run", "CPU, % of a core", "Allocated a minute, MiB", "Full collections", "Exceptions",
            "DRAM, MiB");
        Load few = new("few", "100 blocks", "blocks", 100), many = new("many", "10,000 blocks", "blocks", 10_000);
        if (!isQuick)
        {
            Compare([(few, null), (few, null), (many, "30s")], TimeSpan.FromMinutes(12), TimeSpan.FromSeconds(120));
        }
    }

    private static void Compare((Load Load, string? ColdAfter)[] runs, TimeSpan warmUp, TimeSpan time)
    {
        Server[] servers = Array.ConvertAll(runs, run => new Server(run.Load, run.ColdAfter));
        Traffic[] traffic = Array.ConvertAll(servers, server => new Traffic(server, notesDram: false));
        Thread.Sleep(warmUp);
        Counters[] before = Array.ConvertAll(servers, server => server.ReadCounters());
        Thread.Sleep(time);
        Counters[] after = Array.ConvertAll(servers, server => server.ReadCounters());
        Array.ForEach(traffic, each => each.Dispose());
        for (int index = 0; index < runs.Length; index++)
        {
            (Counters first, Counters last) = (before[index], after[index]);
            Markdown.Row(
                runs[index].Load.Title, runs[index].ColdAfter is { } coldAfter ? $"`run --cold-after {coldAfter}`" : "Plainly",
                $"{last.CpuPercentSince(first):0.00}",
                $"{(last.AllocatedBytes - first.AllocatedBytes) / (double)MiB / (last.At - first.At).TotalMinutes:0.0}",
                $"{last.FullCollections - first.FullCollections}", $"{last.Exceptions - first.Exceptions}",
                $"{servers[index].DramBytes / MiB}");
            servers[index].Dispose();
        }
    }
}
