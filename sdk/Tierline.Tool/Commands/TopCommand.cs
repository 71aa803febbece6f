using System.CommandLine;
using System.Text.Json.Nodes;
using Tierline.Collector;
using Tierline.Collector.Profiles;
using Tierline.Tool.Live;

namespace Tierline.Tool.Commands;

/// <summary><c>tierline top</c>: shows what another command sees of a process, or else observes it itself.</summary>
internal sealed class TopCommand : WatchCommand
{
    private static readonly TimeSpan Refresh = TimeSpan.FromSeconds(1);

    public TopCommand()
        : base("top", "Show a process's sites, tiers, heat, moves, cost and collections, live. Moves nothing.", attaches: true) =>
        Add(Pid);

    protected override async Task<int> RunAsync(ParseResult parsed)
    {
        int process = ReadProcessId(parsed.GetRequiredValue(Pid));
        RecordingOptions options = ReadOptions(parsed, movesMemory: false);
        using var interruption = new Interruption();
        using Recording? own = await Claim.TryViewAsync(process, interruption.Token) is null
            ? await Recording.StartAsync(process, null, options, interruption.Token)
            : null;
        Task end = interruption.WaitAsync(own?.Ended ?? Interruption.After(null), ReadDuration(parsed));
        Task interrupted = Interruption.After(null, interruption.Token);
        using (var screen = new Screen(isLive: !WantsJson(parsed)))
        {
            do
            {
                await Task.WhenAny(end, Task.Delay(Refresh));

                // The process or its watcher may be stopped, and Ctrl+C must still give the terminal back.
                Task<Profile?> view = ViewAsync(process, own);
                await Task.WhenAny(view, interrupted);
                if (!view.IsCompleted || await view is not { } profile)
                {
                    break;
                }

                screen.Show(WantsJson(parsed)
                    ? JsonNode.Parse(ProfileFile.ToJson(profile))!.ToJsonString()
                    : Summary.Live(profile, screen.Rows));
            }
            while (!end.IsCompleted && !screen.IsClosed);
        }

        if (own is not null)
        {
            await own.StopAsync();
        }

        return 0;
    }

    private static async Task<Profile?> ViewAsync(int process, Recording? own) =>
        own is null ? await Claim.TryViewAsync(process, default) : await own.ViewAsync();
}
