namespace Cache.Benchmarks;

/// <summary>One table. The first contender is the baseline, and the tiered one comes last.</summary>
internal sealed class Comparison(Plan plan) : IDisposable
{
    private const int MinWarmUpTurns = 4, MaxWarmUpTurns = 15, MaxLearningTurns = 120;

    private readonly List<Contender> _contenders = [];

    public void Add(Contender contender)
    {
        if (contender is not null)
        {
            _contenders.Add(contender);
        }
    }

    public void Print(string title)
    {
        _contenders.ForEach(contender => contender.Fill());
        Console.WriteLine(
            $"""
            ### {title}

            | Workload | Contender | 1,000 requests/s | To the first | Batch p99, µs | DRAM, MiB | To the first | To the values |
            |---|---|---|---|---|---|---|---|
            """);
        Array.ForEach(plan.Workloads, PrintRows);
        Console.WriteLine();
    }

    public void Dispose() => _contenders.ForEach(contender => contender.Dispose());

    public static string Spread(IEnumerable<double> values, string format) =>
        string.Format(null, $"{{0:{format}}} ({{1:{format}}} to {{2:{format}}})", Median(values), values.Min(), values.Max());

    private static double Median(IEnumerable<double> values) => values.Order().ElementAt(values.Count() / 2);

    private void PrintRows(string workload)
    {
        string[] notes = [.. _contenders.Select(contender => plan.IsQuick ? "" : WarmUp(contender, workload))];
        List<(Turn Turn, double Dram)>[] results = [.. _contenders.Select(_ => new List<(Turn, double)>())];
        (int count, TimeSpan time) = plan.TurnsOf(workload);
        for (int turn = 0; turn < count; turn++)
        {
            foreach ((int index, Contender contender) in _contenders.Index())
            {
                results[index].Add((contender.Run(workload, time), contender.DramBytes));
            }
        }

        foreach ((int index, List<(Turn Turn, double Dram)> turns) in results.Index())
        {
            double dram = Median(turns.Select(each => each.Dram));
            string[] cells =
            [
                workload,
                _contenders[index].Name + notes[index],
                Spread(turns.Select(each => each.Turn.RequestsPerSecond / 1000), "N0"),
                Spread(turns.Zip(results[0], (own, first) => own.Turn.RequestsPerSecond / first.Turn.RequestsPerSecond), "N2"),
                Spread(turns.Select(each => each.Turn.P99Microseconds), "N0"),
                Spread(turns.Select(each => each.Dram / (1 << 20)), "N0"),
                $"{dram / Median(results[0].Select(each => each.Dram)):0%}",
                $"{dram / plan.Bytes:0%}",
            ];
            Console.WriteLine($"| {string.Join(" | ", cells)} |");
        }
    }

    /// <summary>Returns what to say after the contender's name.</summary>
    private string WarmUp(Contender contender, string workload)
    {
        int round = (int)Math.Ceiling(Tiering.Options(isPlain: false).ColdAfter / plan.TurnTime);
        List<(double Rate, long Dram)> turns = [];

        // A store that starts with the hot values on disk is steadily slow until it has read each a few times.
        while (workload == "target" && turns.Sum(turn => turn.Rate) < 2 * plan.Keys && turns.Count < MaxLearningTurns)
        {
            Take();
        }

        // Values leave in the second round in which they are not read. YCSB's tail leaves few idle, so there is less to wait for.
        (int learning, double minTurns) = (turns.Count, (workload == "target" ? 3.5 : 1.5) * round);
        do
        {
            Take();
        }
        while (!HasSettled() && turns.Count - learning < (contender.IsTiered ? minTurns + (1.5 * round) : MaxWarmUpTurns));
        return (learning > 0 ? $"; first two reads a key in {learning} s" : "") + (HasSettled() ? "" : " (not settled)");

        void Take() => turns.Add((contender.Run(workload, plan.TurnTime).RequestsPerSecond, contender.DramBytes));

        bool HasSettled() => contender.IsTiered
            ? turns.Count > minTurns && Math.Abs(turns[^1].Dram - turns[^(round + 1)].Dram) < plan.Bytes / 50
            : turns.Count >= MinWarmUpTurns && turns[^1].Rate < 1.05 * turns[^3].Rate;
    }
}
