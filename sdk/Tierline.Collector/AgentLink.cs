using System.Collections.Concurrent;
using System.Net.Sockets;
using Tierline.Agent.Protocol;

namespace Tierline.Collector;

/// <summary>The command's end of the connection to an agent. Reports wait here for their place among the events.</summary>
internal sealed class AgentLink(Socket socket) : IDisposable
{
    // A report is sent before its heartbeat, so this wait is only for the thread that reads it.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    private readonly Channel _channel = new(socket);
    private readonly BlockingCollection<Report> _reports = [];
    private long _lastTaken;

    /// <summary>Completes when the agent has let go of the process, or the process has ended.</summary>
    public Task Closed { get; private set; } = Task.CompletedTask;

    public static string HookPath => Path.Combine(AppContext.BaseDirectory, "Tierline.Agent.Hook.dll");

    public Task<Hello> GreetAsync() => OnThread(_channel.ReadHello);

    public async Task<Started> StartAsync(Start start)
    {
        _channel.Send(start);
        Started started = await OnThread(_channel.ReadStarted);
        Closed = OnThread(ReadReports);
        return started;
    }

    /// <summary>The reports up to a heartbeat's that have not been taken yet.</summary>
    public IEnumerable<Report> Take(long upTo)
    {
        while (_lastTaken < upTo && _reports.TryTake(out Report? report, Patience))
        {
            _lastTaken = report.Number;
            yield return report;
        }
    }

    public void Send(List<Order> orders)
    {
        try
        {
            if (orders.Count > 0)
            {
                _channel.Send(orders);
            }
        }
        catch (Exception error) when (error is IOException or ObjectDisposedException)
        {
            // The last events of a process are read after its agent has gone.
        }
    }

    /// <summary>Makes the agent report once more and let go.</summary>
    public void Finish() => _channel.Finish();

    public void Dispose() => _channel.Dispose();

    private static Task<T> OnThread<T>(Func<T> read) =>
        Task.Factory.StartNew(read, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    private bool ReadReports()
    {
        try
        {
            while (true)
            {
                _reports.Add(_channel.ReadReport());
            }
        }
        catch (Exception error) when (error is IOException or ObjectDisposedException)
        {
            return true;
        }
        finally
        {
            _reports.CompleteAdding();
        }
    }
}
