using System.CommandLine;
using Tierline.Collector;

namespace Tierline.Tool.Commands;

/// <summary>A verb that watches a process. It takes Ctrl+C as the end of the watch, and finishes its work.</summary>
internal abstract class WatchCommand : Command
{
    private static readonly Syntax<long> ProcessId = Syntaxes.Integer(1, int.MaxValue);

    private readonly Flag<TimeSpan> _coldAfter = new(
        "--cold-after",
        Syntaxes.Duration(maxDays: 365),
        "The idle time after which memory is cold. "
            + "[default: TIERLINE_COLD_AFTER, or the process's own, or 30s, or a third of a short duration]");

    private readonly Option<bool> _types = new("--types")
    {
        Description = "Name the types of arrays from before the attach. It stops the process for one full collection.",
    };

    private readonly Flag<TimeSpan> _duration = new(
        "--duration", Syntaxes.Duration(maxDays: 365), "When to stop watching. [default: at Ctrl+C, or when the process ends]");

    private readonly Flag<long> _buffer = new(
        "--buffer",
        Syntaxes.Integer(1, 16 << 10),
        $"The MiB that the process may take for unsent events. [default: {RecordingOptions.DefaultBufferMebibytes}]");

    private readonly Option<bool> _json = new("--json") { Description = "Print JSON instead of a table." };

    protected WatchCommand(string name, string description, bool attaches)
        : base(name, description)
    {
        foreach (Option option in attaches ? [_duration, _coldAfter, _types, _buffer, _json] : (Option[])[_coldAfter, _buffer])
        {
            Add(option);
        }

        SetAction((parsed, _) => RunAsync(parsed));
    }

    /// <summary>The words after <c>--</c>, which the parser never sees. Null for a verb that launches nothing.</summary>
    public string[]? Launched { get; set; }

    /// <summary>For a verb to add, if its one argument is a process.</summary>
    protected Argument<string> Pid { get; } = new("pid") { Description = "A running .NET process." };

    /// <summary>For a verb to add, if it moves memory.</summary>
    protected Flag<TimeSpan> MaxPause { get; } = new(
        "--max-pause",
        Syntaxes.Pause,
        "The longest that threads may be stopped, where there is no swap; 0 for never. [default: TIERLINE_MAX_PAUSE, or 20ms]");

    protected static int ReadProcessId(string text) =>
        (int)(ProcessId.Parse(text) ?? throw new UsageException($"a process id is a whole number above 0, not '{text}'."));

    protected abstract Task<int> RunAsync(ParseResult parsed);

    protected bool WantsJson(ParseResult parsed) => parsed.GetValue(_json);

    protected TimeSpan? ReadDuration(ParseResult parsed) => _duration.Read(parsed);

    protected RecordingOptions ReadOptions(ParseResult parsed, bool movesMemory, bool keepsHistory = false) =>
        _coldAfter.Read(parsed) is var coldAfter && coldAfter < TimeSpan.FromMilliseconds(100)
            ? throw new UsageException("--cold-after takes a time of at least 100ms.")
            : new(movesMemory, coldAfter, ReadDuration(parsed), MaxPause.Read(parsed))
            {
                BufferMebibytes = (int)(_buffer.Read(parsed) ?? RecordingOptions.DefaultBufferMebibytes),
                KeepsHistory = keepsHistory,
                NamesTypes = parsed.GetValue(_types),
            };
}
