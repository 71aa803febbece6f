using System.CommandLine;
using Tierline.Collector;
using Tierline.Collector.Profiles;
using Tierline.Tool.Live;

namespace Tierline.Tool.Commands;

/// <summary><c>tierline attach</c>: tiers the memory of a running process for as long as it stays.</summary>
internal sealed class AttachCommand : WatchCommand
{
    public AttachCommand()
        : base("attach", "Move a running process's cold memory out of DRAM, until Ctrl+C.", attaches: true)
    {
        Add(Pid);
        Add(MaxPause);
    }

    protected override async Task<int> RunAsync(ParseResult parsed)
    {
        int process = ReadProcessId(parsed.GetRequiredValue(Pid));
        RecordingOptions options = ReadOptions(parsed, movesMemory: true);
        using var interruption = new Interruption();
        using Recording recording = options.ArrayTiers.Count > 0
            ? await Recording.StartAsync(process, null, options, interruption.Token)
            : throw Target.Check(process) ?? new CollectorException(RunCommand.NoTier(options));
        if (recording.AgentTiers.Count == 0)
        {
            await recording.StopAsync();
            throw new CollectorException($"process {process} has no swap, and cannot be paused: {recording.PauseProblem}.");
        }

        Terminal.Note($"in process {process}, {options.Destination(recording.AgentTiers, recording.ColdAfter)}; "
            + $"tierline top {process} shows it, and Ctrl+C ends it.");
        await interruption.WaitAsync(recording.Ended, ReadDuration(parsed));
        await recording.ViewAsync();
        Profile profile = await recording.StopAsync();
        Console.Write(WantsJson(parsed) ? ProfileFile.ToJson(profile) : Summary.Of(profile));
        return recording.HasFailed ? 1 : 0;
    }
}
