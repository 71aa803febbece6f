using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;
using Tierline.Control;
using Tierline.Engine;

namespace Tierline.Hosting;

/// <summary>What a host does for its whole process: it may have that tiered, and it turns all tiering off and on.</summary>
internal sealed class HostedProcess(
    IOptions<TieringOptions> options, IEnumerable<HostedProcess.Request> requests, ILogger<TieredHeap> logger)
{
    private readonly Lock _gate = new();
    private ManagedProcess? _process;

    /// <summary>The heap that tiers the process, if this host has asked for one.</summary>
    public HeapCore? Core => _process?.Core;

    /// <summary>Completes when the last switch has been carried out.</summary>
    public Task Switched { get; private set; } = Task.CompletedTask;

    /// <summary>It is never stopped, since bringing the memory back would only delay the process's end.</summary>
    public void Start()
    {
        if (requests.Any())
        {
            _process = Tiered.Process ?? (ManagedProcess.IsAnyRunning ? null : Tiered.ManageProcess(options.Value));
            logger.TiersProcess(_process is null ? "the agent, under its own settings" : $"the heap '{_process.Core.Name}'");
        }
    }

    /// <summary>Does in the background what <c>tierline stop</c> or <c>start</c> would, for an agent and caches too.</summary>
    public void Switch(HeapCore own, bool isEnabled)
    {
        lock (_gate)
        {
            Switched = Switched.ContinueWith(
                _ => Send(own, new Order(isEnabled)).ForEach(
                    reply => logger.Switched(reply.IsComplete ? LogLevel.Information : LogLevel.Warning, reply.Text)),
                CancellationToken.None,
                TaskContinuationOptions.LongRunning,
                TaskScheduler.Default);
        }
    }

    public void Report()
    {
        if (_process is not null && logger.IsEnabled(LogLevel.Information))
        {
            string report = _process.ToString();
            logger.ProcessReport(report);
        }
    }

    private List<Reply> Send(HeapCore own, Order order)
    {
        try
        {
            return new Correspondent(Environment.ProcessId).Send(order);
        }
        catch (IOException)
        {
            // Without a mailbox, this host's own heaps are all that can be reached.
            return [order.CarryOut(Core is null ? [own] : [own, Core])];
        }
    }

    /// <summary>It is among the services if the process is to be tiered.</summary>
    internal sealed class Request;
}
