using System.Diagnostics;
using System.Diagnostics.Tracing;
using Microsoft.Diagnostics.NETCore.Client;
using Microsoft.Diagnostics.Tracing;
using Microsoft.Diagnostics.Tracing.Parsers.Clr;
using Tierline.Agent.Protocol;
using Tierline.Collector.Profiling;
using Tierline.Engine;
using static Microsoft.Diagnostics.Tracing.Parsers.ClrTraceEventParser;

namespace Tierline.Collector.Events;

/// <summary>Learns the stacks that allocate large objects, at a bounded cost to the process.</summary>
/// <remarks>
/// The runtime takes a stack for one byte in 100 KiB, and so for every really large object, but for small ones too. That is cheap
/// while a program loads its data, and costly for one that allocates without a break. So a burst is allowed, which is longer
/// at a launch, and after it the session is on only as often as a steady rate pays for. Before .NET 10, allocation ticks stand
/// in, which miss what is allocated during a background collection.
/// </remarks>
internal sealed class AllocationSampler(
    DiagnosticsClient client, Account account, Version runtime, int bufferMebibytes, bool isLaunch)
{
    private const double EventsPerSecond = 200, BurstAtLaunch = 15_000, BurstAtAttach = 2000;
    private const uint Sampled = 303;
    private const GCAllocationKind Pinned = (GCAllocationKind)2;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(50), ShortestRest = TimeSpan.FromSeconds(10);

    private readonly TokenBucket _events = new(EventsPerSecond, isLaunch ? BurstAtLaunch : BurstAtAttach);
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private TaskCompletionSource _overdrawn = new();

    public Task<EventStream> StartAsync(CancellationToken cancellation)
    {
        _overdrawn = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        EventPipeProvider allocations = runtime.Major >= 10
            ? EventStream.Runtime(runtime, Keywords.AllocationSampling, Sampled)
            : new EventPipeProvider(ProviderName, EventLevel.Verbose, (long)Keywords.GC);
        EventPipeProvider[] providers = [allocations, new(Heartbeat.Provider, EventLevel.Informational)];
        return EventStream.StartAsync(client, new(providers, bufferMebibytes, requestRundown: false), Listen, cancellation);
    }

    /// <summary>Takes over a session that has been started, and goes on until it is stopped or the process ends.</summary>
    public async Task RunAsync(EventStream session, CancellationToken stop)
    {
        try
        {
            while (true)
            {
                Task first = await Task.WhenAny(session.Ended, _overdrawn.Task, Task.Delay(Timeout.Infinite, stop));
                await session.StopAsync(Patience);
                if (first != _overdrawn.Task)
                {
                    return;
                }

                account.WasSampledInBursts = true;
                await Task.Delay(_events.Pause(_clock.Elapsed) + ShortestRest, stop);
                session = await StartAsync(stop);
            }
        }
        catch (Exception error) when (Target.IsRefusal(error) || error is OperationCanceledException)
        {
            // The recording or the process has ended.
        }
    }

    // A tick leaves out the size of the smallest object, and counts the padding before a large one.
    private static long ObjectBytes(GCAllocationTickTraceData tick) =>
        tick.ObjectSize + 24 - (tick.AllocationKind == GCAllocationKind.Large ? 32 : 0);

    private void Listen(EventPipeEventSource source)
    {
        var losses = new LossCounter();
        source.Clr.AllocationSampling += data =>
            Take(data, data.AllocationKind, (long)data.Address, data.ObjectSize, (long)data.TypeID, () => data.TypeName);
        source.Clr.GCAllocationTick += data =>
            Take(data, data.AllocationKind, (long)data.Address, ObjectBytes(data), (long)data.TypeID, () => data.TypeName);

        void Take(TraceEvent data, GCAllocationKind kind, long address, long bytes, long type, Func<string> typeName)
        {
            lock (account.Gate)
            {
                int lost = losses.Advance(source.EventsLost);
                account.LostEvents += lost;
                _events.Charge(1 + lost, _clock.Elapsed);
                if (kind != GCAllocationKind.Small)
                {
                    account.Allocate(new AddressRange(address, bytes), kind == Pinned, type, typeName, RawStack.Of(data));
                }
            }

            _ = _events.Pause(_clock.Elapsed) > TimeSpan.Zero && _overdrawn.TrySetResult();
        }
    }
}
