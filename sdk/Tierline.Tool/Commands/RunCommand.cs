using System.CommandLine;
using Tierline.Collector;

namespace Tierline.Tool.Commands;

/// <summary><c>tierline run</c>: starts a command, and tiers the large arrays of its .NET processes.</summary>
internal sealed class RunCommand : WatchCommand
{
    public RunCommand()
        : base("run", "Start a command (-- COMMAND), and move its cold arrays to slow NUMA nodes or swap.", attaches: false) =>
        Launched = [];

    public static string NoTier(RecordingOptions options) =>
        $"arrays can move only to a slow NUMA node or to swap, but {options.WhyNoTier}; to use the disk, find the cold ones "
        + "with tierline profile and make them tiered buffers, as the fix for TL0001 does.";

    protected override async Task<int> RunAsync(ParseResult parsed)
    {
        if (Launched is not [_, ..] command)
        {
            throw new UsageException("run takes a command after --, as in tierline run -- dotnet app.dll.");
        }

        // A service is better started untiered than not at all.
        RecordingOptions options = ReadOptions(parsed, movesMemory: true);
        using Launcher? launcher = options.ArrayTiers.Count > 0 ? new Launcher(options, Terminal.Note) : null;
        if (launcher is null)
        {
            Terminal.Note($"the command runs untiered: {NoTier(options)}");
        }

        using var child = new ChildProcess(command, launcher?.Variables ?? []);
        await child.Exited;
        if (launcher is not null && await launcher.StopAsync() is null && !launcher.HasSeenProcess)
        {
            Terminal.Note(Launcher.NothingSeen);
        }

        return child.ExitCode;
    }
}
