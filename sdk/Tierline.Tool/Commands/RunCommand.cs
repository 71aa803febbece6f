using System.CommandLine;
using Tierline.Agent;
using Tierline.Collector;

namespace Tierline.Tool.Commands;

/// <summary><c>tierline run</c>: becomes a command whose .NET processes tier their own cold memory.</summary>
internal sealed class RunCommand : WatchCommand
{
    public RunCommand()
        : base("run", "Start a command (-- COMMAND), and move its cold memory out of DRAM.", attaches: false)
    {
        Add(MaxPause);
        Launched = [];
    }

    public static string NoTier(RecordingOptions options) => $"memory has nowhere to go: {options.WhyNoTier}. Without a pause, "
        + "find the cold arrays with tierline profile and make them tiered buffers, as the fix for TL0001 does.";

    protected override Task<int> RunAsync(ParseResult parsed)
    {
        if (Launched is not [_, ..] command)
        {
            throw new UsageException("run takes a command after --, as in tierline run -- dotnet app.dll.");
        }

        // A service is better started untiered than not at all.
        RecordingOptions options = ReadOptions(parsed, movesMemory: true);
        string path = ChildProcess.Find(command[0]);
        string? problem = options.ArrayTiers.Count == 0 ? NoTier(options) : Executable.FindProblem(path) is { } why
            ? $"{why}."
            : null;
        Terminal.NoteRaw(
            problem is null ? $"{options.Destination(options.ArrayTiers)}." : $"the command runs untiered: {problem}");
        string orders = $"{Environment.ProcessId} {string.Join(' ', options.Flags().Select(flag => $"{flag.Key}={flag.Value}"))}";
        Replacement.Become(path, command, problem is null ? Launcher.WithHook(Standing.Variable, orders) : []);
        return Task.FromResult(1);
    }
}
