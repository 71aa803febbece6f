using System.Diagnostics;

namespace Cache.Benchmarks;

internal readonly record struct Turn(double RequestsPerSecond, double P99Microseconds);

/// <summary>Closed-loop clients, each on a thread of its own.</summary>
internal sealed class Load(Plan plan, Func<IClient> connect) : IDisposable
{
    public const int Clients = 2;

    private const int MaxBatchesInATurn = 1_000_000, FillBatch = 64;

    private static readonly TimeSpan MaxFillTime = TimeSpan.FromMinutes(10);

    private readonly (IClient Client, Random Random)[] _clients =
        [.. Enumerable.Range(1, Clients).Select(seed => (connect(), new Random(seed)))];

    public void Fill()
    {
        var clock = Stopwatch.StartNew();
        OnEach(client =>
        {
            for (int first = client * FillBatch; first < plan.Keys; first += Clients * FillBatch)
            {
                _clients[client].Client.Execute(clock.Elapsed < MaxFillTime
                    ? [.. Enumerable.Range(first, FillBatch).Select(key => new Operation(key, IsWrite: true))]
                    : throw new TimeoutException($"Loading takes more than {MaxFillTime}; pass a smaller --size."));
            }

            return true;
        });
    }

    public Turn Run(string workloadName, TimeSpan time)
    {
        var workload = new Workload(workloadName, plan.Keys);
        var clock = Stopwatch.StartNew();
        List<float>[] waits = OnEach(client =>
        {
            List<float> microseconds = [];
            var batch = new Operation[plan.Pipeline];
            do
            {
                for (int index = 0; index < batch.Length; index++)
                {
                    batch[index] = workload.Next(_clients[client].Random);
                }

                long start = Stopwatch.GetTimestamp();
                _clients[client].Client.Execute(batch);
                microseconds.Add((float)Stopwatch.GetElapsedTime(start).TotalMicroseconds);
            }
            while (clock.Elapsed < time && microseconds.Count < MaxBatchesInATurn);
            return microseconds;
        });
        double seconds = clock.Elapsed.TotalSeconds;
        float[] all = [.. waits.SelectMany(list => list).Order()];
        return new Turn(all.Length * plan.Pipeline / seconds, all[(int)(all.Length * 0.99)]);
    }

    public void Dispose() => Array.ForEach(_clients, each => each.Client.Dispose());

    private static T[] OnEach<T>(Func<int, T> work) => Task
        .WhenAll(Enumerable.Range(0, Clients)
            .Select(at => Task.Factory.StartNew(() => work(at), TaskCreationOptions.LongRunning)))
        .GetAwaiter().GetResult();
}
