using System.Net.Sockets;
using System.Text;
using Tierline.Agent.Protocol;
using Tierline.Collector.Profiles;

namespace Tierline.Collector;

/// <summary>
/// The right to watch a process, which one command has at a time because two would clear each other's accessed bits. The
/// process's agent connects to it, and so does any <c>tierline top</c>, which is sent the present state.
/// </summary>
internal sealed class Claim : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly Socket _listener;
    private readonly TaskCompletionSource<Socket> _agent = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource<Func<Task<Profile>>> _view = new(TaskCreationOptions.RunContinuationsAsynchronously);

    /// <exception cref="CollectorException">Another command has it.</exception>
    public Claim(int process)
    {
        _listener = Rendezvous.TryListen(Rendezvous.OfProcess(process)) ?? throw new CollectorException(
            $"another tierline command is watching process {process}; end it first, or look on with tierline top {process}.");
        _ = AcceptAsync(process);
    }

    public Task<Socket> Agent => _agent.Task;

    /// <summary>The state of a process that another command watches; null if none does.</summary>
    public static async Task<Profile?> TryViewAsync(int process, CancellationToken cancellation)
    {
        using Socket? socket = Rendezvous.TryConnect(Rendezvous.OfProcess(process));
        try
        {
            using StreamReader? reader = socket is null ? null : new StreamReader(new NetworkStream(socket));
            return reader is null ? null : ViewText.Parse(await reader.ReadToEndAsync(cancellation));
        }
        catch (IOException)
        {
            return null;
        }
        catch (ProfileException error)
        {
            throw new CollectorException($"what the command that watches process {process} sent is no profile: {error.Message}.");
        }
    }

    public void Serve(Func<Task<Profile>> view) => _view.SetResult(view);

    public void Dispose() => _listener.Dispose();

    private async Task AcceptAsync(int process)
    {
        try
        {
            while (true)
            {
                // The agent's user is not this one if this is root.
                Socket socket = await _listener.AcceptAsync();
                if (Rendezvous.Peer(socket).Process != process || !_agent.TrySetResult(socket))
                {
                    _ = ShowAsync(socket);
                }
            }
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException)
        {
            // The claim was given up.
        }
    }

    private async Task ShowAsync(Socket socket)
    {
        try
        {
            using var stream = new NetworkStream(socket, ownsSocket: true);
            using var timeout = new CancellationTokenSource(Patience);
            if (Rendezvous.TrustedPeer(socket) is not null)
            {
                Profile profile = await (await _view.Task.WaitAsync(timeout.Token))();
                await stream.WriteAsync(Encoding.UTF8.GetBytes(ViewText.Format(profile)), timeout.Token);
            }
        }
        catch (Exception error) when (error is IOException or OperationCanceledException)
        {
            // A viewer that has gone concerns nobody else.
        }
    }
}
