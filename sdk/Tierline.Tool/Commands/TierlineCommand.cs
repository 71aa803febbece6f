using System.CommandLine;
using System.CommandLine.Help;

namespace Tierline.Tool.Commands;

/// <summary>The verbs. It is not a <see cref="RootCommand"/>, whose help would show the assembly's name.</summary>
internal sealed class TierlineCommand : Command
{
    public TierlineCommand()
        : base("tierline", "Tools for memory tiering.")
    {
        Add(new HelpOption());
        Add(new VersionOption());
        Add(new DoctorCommand());
        Add(new AgentCommand());
        Add(new ProfileCommand());
        Add(new ReportCommand());
        Add(new RunCommand());
        Add(new AttachCommand());
        Add(new TopCommand());
        ControlCommand.All().ToList().ForEach(Add);
        Add(new SimulateCommand());
    }

    /// <summary>Puts a wrong command line in one sentence, where the parser would print all of the help.</summary>
    public ParseResult ParseOrThrow(string[] args)
    {
        if (Array.IndexOf(args, "--") is > 0 and int end
            && Subcommands.FirstOrDefault(each => each.Name == args[0]) is WatchCommand { Launched: not null } launcher)
        {
            (args, launcher.Launched) = (args[..end], args[(end + 1)..]);
        }

        ParseResult parsed = Parse(args.Length == 0 ? ["--help"] : args, new() { ResponseFileTokenReplacer = null });
        if (parsed.Action is HelpAction)
        {
            return parsed;
        }

        Command verb = parsed.CommandResult.Command;
        if (verb == this && parsed.Errors.Count > 0)
        {
            string verbs = string.Join(", ", Subcommands.Select(command => command.Name));
            throw new UsageException($"begin with a command ({verbs}), not '{args[0]}'; see tierline --help.");
        }

        if (verb is WatchCommand { Launched: not null } && parsed.UnmatchedTokens is [not ['-', ..] and var program, ..])
        {
            throw new UsageException($"put -- before the command, as in tierline {verb.Name} -- {program}.");
        }

        // An unknown flag would otherwise be taken for a file's name.
        string? unknown = verb.Arguments.SelectMany(argument => parsed.GetResult(argument)?.Tokens ?? [])
            .Select(token => token.Value)
            .Concat(parsed.UnmatchedTokens)
            .FirstOrDefault(word => word is ['-', _, ..] && !File.Exists(word));
        if (unknown is not null)
        {
            string flags = string.Join(", ", verb.Options.Select(option => option.Name));
            throw new UsageException($"there is no flag '{unknown}'; {verb.Name} takes {flags}.");
        }

        return parsed.Errors is [var error, ..]
            ? throw new UsageException($"{error.Message.TrimEnd('.')}; see tierline {verb.Name} --help.")
            : parsed;
    }
}
