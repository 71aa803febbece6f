using System.Net.Sockets;
using Tierline.Agent.Protocol;

namespace Tierline.Collector;

/// <summary>The command's end of the connection to an agent.</summary>
internal sealed class AgentLink(Socket socket) : IDisposable
{
    private readonly Channel _channel = new(socket);

    /// <summary>Completes when the agent has let go of the process, or the process has ended.</summary>
    public Task Closed { get; private set; } = Task.CompletedTask;

    public static string HookPath => Path.Combine(AppContext.BaseDirectory, "Tierline.Agent.Hook.dll");

    public Task<Hello> GreetAsync() => OnThread(_channel.ReadHello);

    public async Task<Started> StartAsync(Start start, Action<Report> take)
    {
        _channel.Send(start);
        Started started = await OnThread(_channel.ReadStarted);
        Closed = OnThread(() => ReadReports(take));
        return started;
    }

    /// <summary>Makes the agent report once more and let go.</summary>
    public void Finish() => _channel.Finish();

    public void Dispose() => _channel.Dispose();

    private static Task<T> OnThread<T>(Func<T> read) =>
        Task.Factory.StartNew(read, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    private bool ReadReports(Action<Report> take)
    {
        try
        {
            while (true)
            {
                take(_channel.ReadReport());
            }
        }
        catch (Exception error) when (error is IOException or ObjectDisposedException)
        {
            return true;
        }
    }
}
