using System.CommandLine;
using Tierline.Collector;
using Tierline.Collector.Profiles;
using Tierline.Collector.Profiling;
using Tierline.Tool.Live;

namespace Tierline.Tool.Commands;

/// <summary><c>tierline profile</c>: observes a process, moves nothing, and ranks its sites by cold bytes.</summary>
internal sealed class ProfileCommand : WatchCommand
{
    private const string DefaultFile = "tierline.profile.json";

    private readonly Option<string> _process = new("--pid", "-p") { HelpName = "n", Description = "A running .NET process." };

    private readonly Option<string> _output =
        new("--output", "-o") { HelpName = "file", Description = $"The profile to write. [default: {DefaultFile}]" };

    public ProfileCommand()
        : base("profile", "Find the cold allocations of a process (--pid N) or a command (-- COMMAND). Moves nothing.", true)
    {
        Add(_process);
        Add(_output);
        Launched = [];
    }

    protected override async Task<int> RunAsync(ParseResult parsed)
    {
        int? process = parsed.GetValue(_process) is { } text ? ReadProcessId(text) : null;
        if (process is null == Launched is [])
        {
            throw new UsageException("profile takes either --pid N, or a command after --.");
        }

        RecordingOptions options = ReadOptions(parsed, movesMemory: false, keepsHistory: true);
        string path = parsed.GetValue(_output) ?? DefaultFile;
        ProfileFile.EnsureWritable(path);
        return process is { } id ? await AttachAsync(id, parsed, options, path) : await LaunchAsync(parsed, options, path);
    }

    private static Profile? TryReadEarlier(string path)
    {
        try
        {
            // A device or a pipe has no length, and a read of it would wait.
            return new FileInfo(path) is { Exists: true, Length: > 0 } && !path.StartsWith("/dev/", StringComparison.Ordinal)
                ? ProfileFile.Read(path)
                : null;
        }
        catch (ProfileException)
        {
            return null;
        }
    }

    private async Task<int> AttachAsync(int process, ParseResult parsed, RecordingOptions options, string path)
    {
        using var interruption = new Interruption();
        Priority.Lower();
        using Recording recording = await Recording.StartAsync(process, null, options, interruption.Token);
        Terminal.Note($"observing process {process}, where memory is cold after {recording.ColdAfter.TotalSeconds:0.###} s; "
            + "Ctrl+C ends it and writes the profile.");
        await interruption.WaitAsync(recording.Ended, ReadDuration(parsed));
        Deliver(await recording.StopAsync(), parsed, path, Console.Out);
        return 0;
    }

    private async Task<int> LaunchAsync(ParseResult parsed, RecordingOptions options, string path)
    {
        using var launcher = new Launcher(options, Terminal.Error);
        using var child = new ChildProcess(Launched!, launcher.Variables);
        Priority.Lower();
        await Task.WhenAny(child.Exited, child.Interrupted, Interruption.After(ReadDuration(parsed)));
        bool isWritten = false;
        try
        {
            if (await launcher.StopAsync() is { } profile)
            {
                // Standard output is the command's.
                Deliver(profile, parsed, path, Console.Error);
                isWritten = true;
            }
            else if (!launcher.HasSeenProcess)
            {
                Terminal.Error(Launcher.NothingSeen);
            }
        }
        catch (ProfileException error)
        {
            Terminal.Error(error.Message);
        }

        if (!child.Exited.IsCompleted && !child.Interrupted.IsCompleted)
        {
            Terminal.Note("the command goes on unobserved; Ctrl+C ends it.");
        }

        await child.Exited;
        return child.ExitCode == 0 && !isWritten ? 1 : child.ExitCode;
    }

    private void Deliver(Profile profile, ParseResult parsed, string path, TextWriter table)
    {
        profile = TryReadEarlier(path) is { } earlier ? ProfileBuilder.KeepWriteHeavy(profile, earlier) : profile;
        try
        {
            ProfileFile.Write(profile, path);
        }
        finally
        {
            // The recording may have taken long, so what it found is shown even if the disk has filled meanwhile.
            bool isJson = WantsJson(parsed);
            (isJson ? Console.Out : table).Write(isJson ? ProfileFile.ToJson(profile) : Summary.Of(profile));
        }

        Terminal.Note($"wrote {path}; tierline report {path} draws it.");
    }
}
