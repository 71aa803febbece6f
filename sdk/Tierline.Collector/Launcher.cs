using System.Net.Sockets;
using Tierline.Agent.Protocol;
using Tierline.Collector.Profiles;

namespace Tierline.Collector;

/// <summary>
/// Watches every .NET process that a command starts, however many scripts lie between. Each inherits the startup hook, whose
/// agent reports here before the application's first line runs.
/// </summary>
internal sealed class Launcher : IDisposable
{
    public const string NothingSeen = "the command started no application on .NET 8 or later that allows startup hooks.";

    private const string Hooks = "DOTNET_STARTUP_HOOKS";

    private readonly string _name = $"tierline-launch-{Guid.NewGuid():N}";
    private readonly TaskCompletionSource _stopping = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly List<Task> _running = [];
    private readonly RecordingOptions _options;
    private readonly Action<string> _complain;
    private readonly Socket _listener;
    private readonly Task _accepting;
    private (Profile Profile, long PeakBytes)? _largest;
    private int _watched;

    /// <param name="options">How to watch the processes.</param>
    /// <param name="complain">Gets a sentence for each that cannot be watched, and runs on without an agent.</param>
    public Launcher(RecordingOptions options, Action<string> complain)
    {
        (_options, _complain) = (options, complain);
        _listener = Rendezvous.TryListen(_name) ?? throw new CollectorException("a local socket cannot be opened.");
        _accepting = AcceptAsync();
    }

    /// <summary>Whether any process has reported, even one that could not be watched.</summary>
    public bool HasSeenProcess { get; private set; }

    /// <summary>What the command's environment needs.</summary>
    public Dictionary<string, string> Variables => WithHook(Rendezvous.LaunchVariable, _name);

    /// <summary>The variables that have a command's .NET processes load the agent, with one that tells it what to do.</summary>
    /// <exception cref="CollectorException">The hook cannot be loaded from where the command is installed.</exception>
    public static Dictionary<string, string> WithHook(string name, string value) =>
        AgentLink.HookPath.Contains(Path.PathSeparator, StringComparison.Ordinal)
            ? throw new CollectorException($"the runtime cannot load a hook from {AppContext.BaseDirectory}, which has a colon.")
            : new()
            {
                [name] = value,
                [Hooks] = string.Join(Path.PathSeparator, (Environment.GetEnvironmentVariable(Hooks) ?? "")
                    .Split(Path.PathSeparator, StringSplitOptions.RemoveEmptyEntries).Prepend(AgentLink.HookPath).Distinct()),
            };

    /// <summary>Lets go of all processes, and returns the profile of the one that held the most, if any.</summary>
    public async Task<Profile?> StopAsync()
    {
        Dispose();
        await _accepting;
        await Task.WhenAll(_running);
        return _largest?.Profile is { } profile && _watched > 1
            ? profile with { Notes = [.. profile.Notes, $"Of the command's {_watched} .NET processes, this one held the most."] }
            : _largest?.Profile;
    }

    public void Dispose()
    {
        _stopping.TrySetResult();
        _listener.Dispose();
    }

    private async Task AcceptAsync()
    {
        try
        {
            while (true)
            {
                Socket agent = await _listener.AcceptAsync();
                _running.RemoveAll(task => task.IsCompletedSuccessfully);
                _running.Add(WatchAsync(agent));
            }
        }
        catch (Exception error) when (error is SocketException or ObjectDisposedException)
        {
            // It was stopped, or has no descriptor left. An application must not wait at a socket that nobody serves.
            _listener.Dispose();
        }
    }

    private async Task WatchAsync(Socket agent)
    {
        using (agent)
        {
            // A command that root launches may change its user.
            int? process = Environment.IsPrivilegedProcess ? Rendezvous.Peer(agent).Process : Rendezvous.TrustedPeer(agent);
            try
            {
                if (process is not null)
                {
                    HasSeenProcess = true;
                    using Recording recording = await Recording.StartAsync(process.Value, agent, _options, default);
                    await Task.WhenAny(recording.Ended, _stopping.Task);
                    Keep(await recording.StopAsync(), recording.PeakBytes);
                }
            }
            catch (CollectorException error)
            {
                _complain(error.Message);
            }
            catch (Exception error)
            {
                // No fault here may cost the command its exit code, or the parent that passes on its signals.
                _complain($"process {process} goes on unwatched, after a fault in tierline: {error}");
            }
        }
    }

    private void Keep(Profile profile, long peakBytes)
    {
        lock (_stopping)
        {
            _watched++;
            _largest = _largest?.PeakBytes > peakBytes ? _largest : (profile, peakBytes);
        }
    }
}
