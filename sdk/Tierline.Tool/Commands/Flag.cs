using System.CommandLine;

namespace Tierline.Tool.Commands;

/// <summary>A flag with a value. A wrong one is refused with the flag's name and what it accepts.</summary>
internal sealed class Flag<T> : Option<string>
    where T : struct
{
    private readonly Syntax<T> _syntax;

    public Flag(string name, Syntax<T> syntax, string description)
        : base(name) => (_syntax, HelpName, Description) = (syntax, syntax.HelpName, description);

    /// <summary>Null if the flag was not given.</summary>
    public T? Read(ParseResult parsed) => parsed.GetValue(this) is not { } text
        ? null
        : _syntax.Parse(text) ?? throw new UsageException($"{Name} takes {_syntax.Accepted}, not '{text}'.");
}

/// <summary>A kind of value: its name in the help, what it accepts, and a parser that gives null for anything else.</summary>
internal sealed record Syntax<T>(string HelpName, string Accepted, Func<string, T?> Parse)
    where T : struct;
