using System.Diagnostics;

namespace Cache.Benchmarks;

/// <summary>The DRAM, speed and pauses of caches of which one value in twenty is in use. The first is the baseline.</summary>
internal static class Footprint
{
    public const string Buffers = "twentieth", Arrays = "twentieth-arrays";

    public static readonly TimeSpan ColdAfter = TimeSpan.FromSeconds(5);

    public static void Print(Plan plan, int keys, int leastBytes, int mostBytes)
    {
        // FASTER's sizes are powers of two, and this is the least that holds the values in use.
        keys = plan.IsQuick ? 2560 : keys;
        plan = plan with { Keys = keys, LeastBytes = leastBytes, MostBytes = mostBytes, BudgetBytes = 128 << 20 };

        // SQLite takes too long to be filled with millions of values.
        IEnumerable<string> engines = Worker.Caches.Where(engine => keys < 1_000_000 || engine != Worker.Sqlite);
        Worker[] workers = [.. engines.Select(engine => new Worker(engine, plan))];
        try
        {
            Array.ForEach(workers, worker => worker.Fill());
            Console.WriteLine(
                $"""
                ### {plan.Keys:N0} values of {leastBytes:N0} to {mostBytes:N0} B, one in twenty in use

                | Cache | DRAM, MiB | Of the first's | 1,000 reads/s | Ratio, into a buffer | Ratio, by `Get` | Gen 2, ms |
                |---|---|---|---|---|---|---|
                """);
            PrintRows(plan, workers);
        }
        finally
        {
            Array.ForEach(workers, worker => worker.Dispose());
        }
    }

    private static void PrintRows(Plan plan, Worker[] workers)
    {
        // Values went cold while the others were filled, and come back no faster than the disk reads.
        var clock = Stopwatch.StartNew();
        foreach (Worker worker in plan.IsQuick ? [] : workers)
        {
            for (double reads = 0; reads < plan.Keys / 2 && clock.Elapsed < TimeSpan.FromSeconds(90);)
            {
                reads += worker.Run(Buffers, plan.TurnTime).RequestsPerSecond * plan.TurnTime.TotalSeconds;
            }
        }

        List<double[]> buffers = [], arrays = [];
        while (buffers.Count == 0 || (!plan.IsQuick && clock.Elapsed < TimeSpan.FromMinutes(2)))
        {
            buffers.Add([.. workers.Select(worker => worker.Run(Buffers, plan.TurnTime / 4).RequestsPerSecond)]);
            arrays.Add([.. workers.Select(worker => worker.Run(Arrays, plan.TurnTime / 4).RequestsPerSecond)]);
        }

        double[] dram = [.. workers.Select(worker => (double)worker.DramBytes)];
        foreach ((int index, Worker worker) in workers.Index())
        {
            string[] cells =
            [
                worker.Name,
                $"{dram[index] / (1 << 20):N0}",
                $"{dram[index] / dram[0]:0%}",
                Comparison.Spread([.. buffers.TakeLast(21).Select(turn => turn[index] / 1000)], "N0"),
                Comparison.Spread([.. buffers.TakeLast(21).Select(turn => turn[index] / turn[0])], "N2"),
                Comparison.Spread([.. arrays.TakeLast(21).Select(turn => turn[index] / turn[0])], "N2"),
                Comparison.Spread([.. Enumerable.Range(0, 3).Select(_ => worker.CollectMilliseconds())], "N1"),
            ];
            Console.WriteLine($"| {string.Join(" | ", cells)} |");
        }

        Console.WriteLine();
    }
}
