using System.Diagnostics;
using System.Diagnostics.Tracing;
using System.Net.Sockets;
using Microsoft.Diagnostics.NETCore.Client;
using Microsoft.Diagnostics.Tracing;
using Tierline.Agent.Protocol;
using Tierline.Collector.Events;
using Tierline.Collector.Heap;
using Tierline.Collector.Profiles;
using Tierline.Collector.Profiling;

namespace Tierline.Collector;

/// <summary>
/// Watches one process: its agent says where its memory is and how that is used, and its events name the sites.
/// </summary>
internal sealed class Recording : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(50), AgentPatience = TimeSpan.FromSeconds(20);

    private readonly int _process;
    private readonly RecordingOptions _options;
    private readonly DiagnosticsClient _client;
    private readonly Claim _claim;
    private readonly Account _account;
    private readonly CancellationTokenSource _stop = new();
    private readonly Stopwatch _clock = new();
    private Profile _heading = new() { StartedAt = DateTimeOffset.UtcNow };
    private Task _sampling = Task.CompletedTask;
    private MethodNamer? _namer;
    private AgentLink? _agent;
    private EventStream? _events;
    private RunTerms? _terms;

    private Recording(int process, RecordingOptions options)
    {
        (_process, _options, _claim, _client) = (process, options, new Claim(process), new DiagnosticsClient(process));
        _account = new Account(options.ColdAfter, options.KeepsHistory);
    }

    /// <summary>Completes when the process has ended, or its agent has.</summary>
    public Task Ended => Task.WhenAny(_events!.Ended, _agent!.Closed);

    /// <summary>The cold time that was in force in the process as the watch began.</summary>
    public TimeSpan ColdAfter { get; private set; }

    public long PeakBytes => _account.PeakBytes;

    /// <summary>After the stop, whether the agent had ended though the process had not.</summary>
    public bool HasFailed { get; private set; }

    /// <summary>The tiers to which the agent moves memory.</summary>
    public IReadOnlyList<string> AgentTiers { get; private set; } = [];

    /// <summary>Why the process cannot be paused; empty if it can.</summary>
    public string PauseProblem { get; private set; } = "";

    /// <summary>Begins to watch a process.</summary>
    /// <param name="process">Its id.</param>
    /// <param name="launchedAgent">The agent that it was launched with; null to load one.</param>
    /// <param name="options">How to watch it.</param>
    /// <param name="cancellation">Gives up.</param>
    /// <exception cref="CollectorException">It cannot be watched.</exception>
    public static async Task<Recording> StartAsync(
        int process, Socket? launchedAgent, RecordingOptions options, CancellationToken cancellation)
    {
        // A process that is stopped would leave the first request waiting.
        if (Target.IsStopped(process))
        {
            throw Target.Explain(process, null);
        }

        var recording = new Recording(process, options);
        try
        {
            await recording.StartAsync(launchedAgent, cancellation);
            return recording;
        }
        catch (Exception error)
        {
            // A launched process goes on, and may end, as soon as it is let go.
            using (recording)
            {
                if (Target.IsRefusal(error))
                {
                    throw Target.Explain(process, error);
                }

                throw;
            }
        }
    }

    /// <summary>The present state, without a timeline.</summary>
    public async Task<Profile> ViewAsync()
    {
        await _namer!.RefreshAsync(_stop.Token);
        return Build(withHistory: false);
    }

    /// <summary>Takes a last observation if the process is still there, and leaves it as it was found.</summary>
    public async Task<Profile> StopAsync()
    {
        HasFailed = _agent!.Closed.IsCompleted && Target.Check(_process) is null;
        if (HasFailed)
        {
            _heading = _heading with { Notes = ["The agent failed, so the recording ended early; the process goes on."] };
        }

        _agent.Finish();
        await Task.WhenAny(_agent.Closed, Task.Delay(AgentPatience));
        await _stop.CancelAsync();
        await _sampling;
        await _events!.StopAsync(Patience);
        Dispose();
        return Build(withHistory: true);
    }

    public void Dispose()
    {
        _stop.Cancel();
        _agent?.Dispose();
        _events?.Dispose();
        _claim.Dispose();
    }

    private async Task StartAsync(Socket? launchedAgent, CancellationToken cancellation)
    {
        _agent = new AgentLink(launchedAgent ?? await LoadAgentAsync(cancellation));
        Hello hello = await _agent.GreetAsync().WaitAsync(Patience, cancellation);
        if (!hello.HasEvents)
        {
            throw new CollectorException($"process {_process} was built with EventSourceSupport off, which the agent needs.");
        }

        var runtime = Version.Parse(hello.Runtime);
        _namer = new MethodNamer(_client, _account, runtime);
        if (launchedAgent is null && _options.NamesTypes)
        {
            _account.Inventory.TypeNames = await Queries.NameTypesAsync(_client, runtime, cancellation);
        }

        // Before .NET 9 a session cannot do without stacks.
        EventPipeProvider[] providers = [GcEvents.Provider(runtime), new(Heartbeat.Provider, EventLevel.Informational)];
        var configuration =
            new EventPipeSessionConfiguration(providers, _options.BufferMebibytes, _options.KeepsHistory, runtime.Major < 9);
        _events = await EventStream.StartAsync(_client, configuration, Listen, cancellation).WaitAsync(Patience, cancellation);
        _clock.Start();
        var sampler = new AllocationSampler(_client, _account, runtime, _options.BufferMebibytes, launchedAgent is not null);
        _sampling = sampler.RunAsync(await sampler.StartAsync(cancellation).WaitAsync(Patience, cancellation), _stop.Token);
        Started started = await _agent.StartAsync(Plan(hello), Observe).WaitAsync(Patience, cancellation);
        (AgentTiers, PauseProblem) = started.Problem is ""
            ? (started.Tiers, started.PauseProblem)
            : throw new CollectorException($"in process {_process}: {started.Problem}");
        _heading = _heading with
        {
            Process = new ProcessInfo(hello.Application, _process, hello.Runtime, hello.IsServerGc),
            ArrayTiers = _options.MovesMemory ? AgentTiers : _options.ArrayTiers,
        };
        _claim.Serve(ViewAsync);
    }

    // A process that is managed already keeps its own settings, and there is nothing to predict of it.
    private Start Plan(Hello hello)
    {
        Image[] images = [.. hello.Images.Select(Image.Read)];
        TimeSpan? managed = images.Select(image => image.ProcessColdAfter).LastOrDefault(each => each is not null);
        ColdAfter = managed
            ?? _options.ColdAfterBeside(images.SelectMany(image => image.BuffersColdAfter).Cast<TimeSpan?>().FirstOrDefault());
        _terms = managed is null && !_options.MovesMemory ? _options.RunTerms : null;
        return new Start(
            _options.AgentVariables(ColdAfter),
            Interval: Times.Min(ColdAfter / 10, TimeSpan.FromSeconds(1)),
            SamplesTypes: _options.KeepsHistory && _terms is not null);
    }

    private async Task<Socket> LoadAgentAsync(CancellationToken cancellation)
    {
        await _client.ApplyStartupHookAsync(AgentLink.HookPath, cancellation).WaitAsync(Patience, cancellation);
        return await Task.WhenAny(_claim.Agent, Task.Delay(TimeSpan.FromSeconds(5), cancellation)) == _claim.Agent
            ? await _claim.Agent
            : throw Target.Explain(_process, null);
    }

    private void Listen(EventPipeEventSource source)
    {
        GcEvents.Listen(_account, source);
        _namer!.Listen(source);
    }

    private void Observe(Report report)
    {
        lock (_account.Gate)
        {
            _account.Observe(report, _clock.Elapsed);
        }

        // A process that is killed makes no last rundown.
        _ = _options.KeepsHistory && !_stop.IsCancellationRequested ? _namer!.RefreshAsync(_stop.Token) : null;
    }

    private Profile Build(bool withHistory)
    {
        lock (_account.Gate)
        {
            return ProfileBuilder.Build(_heading, _account, _namer!.Symbols, withHistory, _terms);
        }
    }
}
