using System.Buffers;
using System.IO.Pipelines;
using Cache.Resp;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Connections.Features;

namespace Cache.Serving;

/// <summary>Serves one connection. Whatever its client does, only that connection waits or ends.</summary>
internal sealed class RespHandler(Commands commands) : ConnectionHandler
{
    private static readonly TimeSpan Linger = TimeSpan.FromMilliseconds(500);

    private long _sessions;

    public override async Task OnConnectedAsync(ConnectionContext connection)
    {
        (PipeReader input, PipeWriter output) = (connection.Transport.Input, connection.Transport.Output);
        CancellationToken shutdown = connection.Features.Get<IConnectionLifetimeNotificationFeature>()!.ConnectionClosedRequested;
        using CancellationTokenRegistration onShutdown = shutdown.Register(connection.Abort);
        try
        {
            await ServeAsync(input, output);
        }
        catch (Exception e) when (e is IOException or OperationCanceledException)
        {
            // The client has gone, the server is stopping, or a refused client went on sending.
        }
    }

    // Closing a socket that has unread bytes resets it, and the client might then never see why it was refused.
    private static async Task DrainAsync(PipeReader input)
    {
        using var patience = new CancellationTokenSource(Linger);
        for (ReadResult read = default; !read.IsCompleted; input.AdvanceTo(read.Buffer.End))
        {
            read = await input.ReadAsync(patience.Token);
        }
    }

    private async Task ServeAsync(PipeReader input, PipeWriter output)
    {
        (var parser, var session) = (new RequestParser(), new Session(Interlocked.Increment(ref _sessions)));
        for (bool isOpen = true; isOpen;)
        {
            ReadResult read = await input.ReadAsync();
            ReadOnlySequence<byte> bytes = read.Buffer;
            try
            {
                // Pipelined requests share a flush.
                while (isOpen && parser.TryRead(ref bytes))
                {
                    isOpen = await commands.ExecuteAsync(parser.Request, session, output) && await output.FlushIfFullAsync();
                }
            }
            catch (ProtocolException e)
            {
                output.WriteError($"ERR Protocol error: {e.Message}");
                input.AdvanceTo(bytes.End);
                await output.FlushAsync();
                await DrainAsync(input);
                return;
            }

            input.AdvanceTo(bytes.End);
            isOpen &= !(await output.FlushAsync()).IsCompleted && !read.IsCompleted;
        }
    }
}
