using Tierline.Benchmarks.Harness;

namespace Tierline.Benchmarks.Services;

/// <summary>One service three times: plainly, again as a control, and under <c>tierline run --cold-after 5s</c>.</summary>
/// <remarks>Each list of figures is in that order.</remarks>
internal sealed class Trial(Load load) : IDisposable
{
    public const int Plain = 0, Control = 1, UnderRun = 2;

    private const int Batches = 20, Turns = 50, Connections = 4;

    private readonly List<Server> _servers = [];
    private readonly List<Traffic> _traffic = [];
    private Counters[] _began = [], _settled = [];

    public Load Load => load;

    public double[] MeanBytes { get; private set; } = [];

    public double[] PeakBytes { get; private set; } = [];

    /// <summary>As the measuring began.</summary>
    public long[] FirstBytes { get; private set; } = [];

    public long[] FullCollections { get; private set; } = [];

    public double[] CpuPercent => [.. _settled.Zip(_began, (last, first) => last.CpuPercentSince(first))];

    /// <summary>The plain one's, and the tiered one's.</summary>
    public List<(Collection Plain, Collection Tiered)> Collections { get; } = [];

    /// <summary>Each over the plain one's: the control's, and the tiered one's.</summary>
    public Estimate[] P99 { get; private set; } = [];

    public Estimate[] TimeAtSaturation { get; private set; } = [];

    /// <summary>The tiered one's own account of its slowdown, from its start to the check of all records.</summary>
    public string LedgerPercent { get; private set; } = "";

    public double Saved => 1 - (MeanBytes[UnderRun] / MeanBytes[Plain]);

    public string Status => $"{load.Name} {_servers[Plain].DramBytes / MiB} > {_servers[UnderRun].DramBytes / MiB} MiB";

    /// <summary>Starts the next of the three.</summary>
    public void Start()
    {
        _servers.Add(new Server(load, _servers.Count == UnderRun ? "5s" : null));
        _traffic.Add(new Traffic(_servers[^1]));
    }

    public void Begin() =>
        (_began, FirstBytes) = ([.. _servers.Select(server => server.ReadCounters())], [.. _servers.Select(s => s.DramBytes)]);

    /// <summary>CPU and latency are measured up to here, before any collection is forced.</summary>
    public void EndSettled()
    {
        _settled = [.. _servers.Select(server => server.ReadCounters())];
        (TimeSpan from, TimeSpan batch) = (_began[Plain].At, (_settled[Plain].At - _began[Plain].At) / Batches);
        P99 = AgainstPlain([.. _traffic.Select(traffic => Enumerable.Range(0, Batches)
            .Select(index => traffic.Milliseconds(from + (batch * index), from + (batch * (index + 1))))
            .Select(times => 1 / Math.Max(1e-3, times.Order().ElementAt(times.Length * 99 / 100))).ToArray())]);
    }

    /// <summary>Forces a full collection in each.</summary>
    public void Collect(bool isBlocking)
    {
        Collections.ForEach(pair => pair.Tiered.Close());
        Collection[] each = [.. _servers.Zip(_traffic, (server, traffic) => new Collection(server, traffic, isBlocking))];
        Collections.Add((each[Plain], each[UnderRun]));
    }

    /// <summary>DRAM is measured up to here.</summary>
    public void End()
    {
        double[][] samples = [.. _traffic.Select(traffic => traffic.DramBytes(_began[Plain].At, Server.Now))];
        (MeanBytes, PeakBytes) = ([.. samples.Select(each => each.Average())], [.. samples.Select(each => each.Max())]);
        PeakBytes[UnderRun] = Math.Max(PeakBytes[UnderRun], Collections.Max(pair => pair.Tiered.BytesAtEnd));
        FullCollections = [.. _servers.Zip(_began, (now, then) => now.ReadCounters().FullCollections - then.FullCollections)];
    }

    public void StopTraffic()
    {
        Collections.ForEach(pair => pair.Tiered.Close());
        _traffic.ForEach(traffic => traffic.Dispose());
    }

    /// <summary>Has the three serve all that they can in turns, in random order, after a warm-up of the same.</summary>
    public void Saturate(TimeSpan turn)
    {
        double[][] rates = [.. _servers.Select(_ => new double[Turns])];
        _servers.ForEach(server => RequestsPerSecond(server, turn * Turns / 2));
        for (int batch = 0; batch < Turns; batch++)
        {
            foreach (int index in Enumerable.Range(0, rates.Length).Shuffle())
            {
                rates[index][batch] = RequestsPerSecond(_servers[index], turn);
            }
        }

        TimeAtSaturation = AgainstPlain(rates);
    }

    public void Check()
    {
        if (_servers[UnderRun].CountWrong() is > 0 and long wrong)
        {
            throw new InvalidOperationException($"{wrong} records of {load.Name} are wrong.");
        }

        LedgerPercent = _servers[UnderRun].Finish();
    }

    public void Dispose()
    {
        _servers.ForEach(server => server.Dispose());
        _servers.Clear();
    }

    private static Estimate[] AgainstPlain(double[][] rates) =>
        [.. rates.Skip(1).Select(other => Estimate.Of([.. other.Zip(rates[Plain])]))];

    private static double RequestsPerSecond(Server server, TimeSpan time)
    {
        (TimeSpan began, long requests) = (Server.Now, 0);
        Task.WaitAll(Enumerable.Range(0, Connections).Select(_ => Task.Factory.StartNew(
            () =>
            {
                for (; Server.Now - began < time; Interlocked.Increment(ref requests))
                {
                    server.Request();
                }
            },
            TaskCreationOptions.LongRunning)));
        return requests / (Server.Now - began).TotalSeconds;
    }
}
