using System.Diagnostics.Tracing;
using Microsoft.Diagnostics.NETCore.Client;
using Microsoft.Diagnostics.Tracing;
using Microsoft.Diagnostics.Tracing.Parsers;

namespace Tierline.Collector.Events;

/// <summary>An EventPipe session, with a thread that reads it until it is stopped or the process ends.</summary>
internal sealed class EventStream : IDisposable
{
    private readonly EventPipeSession _session;

    private EventStream(EventPipeSession session, Action<EventPipeEventSource> listen)
    {
        _session = session;
        Ended = Task.Factory.StartNew(
            () => Read(listen), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    /// <summary>Fails only if a handler has thrown.</summary>
    public Task Ended { get; }

    /// <summary>Asks for some of the runtime's events by number. From .NET 10 on, others are not even written.</summary>
    public static EventPipeProvider Runtime(Version version, ClrTraceEventParser.Keywords keywords, params uint[] events) => new(
        ClrTraceEventParser.ProviderName,
        EventLevel.Informational,
        (long)keywords,
        arguments: null,
        version.Major >= 10 ? new EventPipeProviderEventFilter(enable: true, events) : null);

    public static async Task<EventStream> StartAsync(
        DiagnosticsClient client,
        EventPipeSessionConfiguration configuration,
        Action<EventPipeEventSource> listen,
        CancellationToken cancellation) =>
        new(await client.StartEventPipeSessionAsync(configuration, cancellation), listen);

    /// <summary>Waits for the events that are still to come, and for the rundown if there is one.</summary>
    public async Task StopAsync(TimeSpan patience)
    {
        using var timeout = new CancellationTokenSource(patience);
        try
        {
            if (!Ended.IsCompleted)
            {
                await _session.StopAsync(timeout.Token);
            }
        }
        catch (Exception error) when (error is DiagnosticsClientException or IOException or OperationCanceledException
            or TimeoutException)
        {
            // The process has ended, or is stopped.
        }

        await Task.WhenAny(Ended, Task.Delay(Timeout.Infinite, timeout.Token));
        Dispose();
        await Ended;
    }

    public void Dispose() => _session.Dispose();

    private void Read(Action<EventPipeEventSource> listen)
    {
        try
        {
            using var source = new EventPipeEventSource(_session.EventStream);
            listen(source);
            source.Process();
        }
        catch (Exception error) when (error is IOException or FormatException or ObjectDisposedException
            or FastSerialization.SerializationException || error.GetType() == typeof(Exception))
        {
            // A process that is killed leaves its stream cut off, which TraceEvent reports in all these ways.
        }
    }
}
