using System.Diagnostics;

namespace Cache.Benchmarks;

internal readonly record struct Turn(double RequestsPerSecond, double P99Microseconds);

/// <summary>Closed-loop clients, each on a thread of its own.</summary>
internal sealed class Load(Plan plan, Func<IClient> connect) : IDisposable
{
    public const int Clients = 2;

    private const int TimedBatches = 8192, FillBatch = 64;

    private static readonly TimeSpan MaxFillTime = TimeSpan.FromMinutes(10);

    private readonly (IClient Client, Random Random)[] _clients =
        [.. Enumerable.Range(1, Clients).Select(seed => (connect(), new Random(seed)))];

    private readonly float[][] _waits = [.. Enumerable.Range(0, Clients).Select(_ => new float[TimedBatches])];

    public void Fill()
    {
        var clock = Stopwatch.StartNew();
        OnEach(client =>
        {
            for (int first = client * FillBatch; first < plan.Keys; first += Clients * FillBatch)
            {
                _clients[client].Client.Execute(clock.Elapsed < MaxFillTime
                    ? [.. Enumerable.Range(first, Math.Min(FillBatch, plan.Keys - first))
                        .Select(key => new Operation(key, IsWrite: true))]
                    : throw new TimeoutException($"Loading takes more than {MaxFillTime}; pass a smaller --size."));
            }

            return true;
        });
    }

    public Turn Run(string workloadName, TimeSpan time)
    {
        var workload = new Workload(workloadName, plan.Keys);
        var clock = Stopwatch.StartNew();
        int[] counts = OnEach(client =>
        {
            // Only the last batches are kept, since the list is in the DRAM that is measured.
            float[] microseconds = _waits[client];
            int batches = 0;
            var batch = new Operation[plan.Pipeline];
            do
            {
                for (int index = 0; index < batch.Length; index++)
                {
                    batch[index] = workload.Next(_clients[client].Random);
                }

                long start = Stopwatch.GetTimestamp();
                _clients[client].Client.Execute(batch);
                microseconds[batches++ % microseconds.Length] = (float)Stopwatch.GetElapsedTime(start).TotalMicroseconds;
            }
            while (clock.Elapsed < time);
            return batches;
        });
        double seconds = clock.Elapsed.TotalSeconds;
        float[] all = [.. counts.Zip(_waits, (count, waits) => waits.Take(count)).SelectMany(list => list).Order()];
        return new Turn((double)counts.Sum() * plan.Pipeline / seconds, all[(int)(all.Length * 0.99)]);
    }

    public void Dispose() => Array.ForEach(_clients, each => each.Client.Dispose());

    private static T[] OnEach<T>(Func<int, T> work) => Task
        .WhenAll(Enumerable.Range(0, Clients)
            .Select(at => Task.Factory.StartNew(() => work(at), TaskCreationOptions.LongRunning)))
        .GetAwaiter().GetResult();
}
