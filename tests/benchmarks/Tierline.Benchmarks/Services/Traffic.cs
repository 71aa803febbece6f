using System.Collections.Concurrent;

namespace Tierline.Benchmarks.Services;

/// <summary>Sends a server 50 requests a second until it is disposed, and notes each one's time, and the server's DRAM.</summary>
internal sealed class Traffic : IDisposable
{
    private const int RequestsPerSecond = 50;

    private readonly ConcurrentQueue<(TimeSpan At, double Value)> _latencies = [], _dram = [];
    private readonly Task[] _loops;
    private volatile bool _isStopped;

    public Traffic(Server server, bool notesDram = true) => _loops =
    [
        Repeat(TimeSpan.FromSeconds(1.0 / RequestsPerSecond), at =>
        {
            server.Request();
            _latencies.Enqueue((at, (Server.Now - at).TotalMilliseconds));
        }),
        notesDram ? Repeat(TimeSpan.FromSeconds(0.5), at => _dram.Enqueue((at, server.DramBytes))) : Task.CompletedTask,
    ];

    public double[] Milliseconds(TimeSpan from, TimeSpan to) => Between(_latencies, from, to);

    public double[] DramBytes(TimeSpan from, TimeSpan to) => Between(_dram, from, to);

    /// <summary>When the DRAM was first at most so much, from a time on; null if it has not been.</summary>
    public TimeSpan? FirstAtMost(double bytes, TimeSpan from) =>
        _dram.Where(each => each.At >= from && each.Value <= bytes).Select(each => (TimeSpan?)each.At).FirstOrDefault();

    public void Dispose()
    {
        _isStopped = true;
        Task.WaitAll(_loops);
    }

    private static double[] Between(IEnumerable<(TimeSpan At, double Value)> notes, TimeSpan from, TimeSpan to) =>
        [.. notes.Where(each => each.At >= from && each.At < to).Select(each => each.Value).DefaultIfEmpty()];

    // The gaps vary, so that the servers' requests do not fall into step.
    private Task Repeat(TimeSpan meanGap, Action<TimeSpan> act) => Task.Factory.StartNew(
        () =>
        {
            for (TimeSpan next = Server.Now; !_isStopped; Thread.Sleep(Times.Max(next - Server.Now, TimeSpan.Zero)))
            {
                act(Server.Now);
                next = Times.Max(next + (meanGap * (0.5 + Random.Shared.NextDouble())), Server.Now);
            }
        },
        TaskCreationOptions.LongRunning);
}
