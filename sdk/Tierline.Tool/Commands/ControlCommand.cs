using System.CommandLine;
using Tierline.Control;

namespace Tierline.Tool.Commands;

/// <summary>A verb that gives a running process an order, however Tierline got into it.</summary>
internal sealed class ControlCommand : Command
{
    private ControlCommand(string name, string description, params Option<string>[] flags)
        : base(name, description)
    {
        var process = new Argument<string>("pid") { Description = "A process of this user that tiers memory." };
        Add(process);
        Array.ForEach(flags, Add);
        SetAction(parsed => Remote.Run(
            [name, parsed.GetRequiredValue(process), .. flags.SelectMany(flag => Words(parsed, flag))],
            Console.Out,
            Console.Error));
    }

    public static IEnumerable<Command> All() =>
    [
        new ControlCommand("status", "Print what a process has saved, what that cost, and what is left in DRAM."),
        new ControlCommand("stop", "Stop a process's tiering, bring its memory back, and release its files."),
        new ControlCommand("start", "Let a process whose tiering is stopped take it up again."),
        new ControlCommand(
            "set",
            "Change a running process's cold time or tolerable slowdown.",
            new("--cold-after") { HelpName = "time", Description = "The idle time after which memory is cold." },
            new("--slowdown") { HelpName = "percent", Description = "The share of a thread's time that tiering may cost." }),
    ];

    private static string[] Words(ParseResult parsed, Option<string> flag) =>
        parsed.GetValue(flag) is { } value ? [flag.Name, value] : [];
}
