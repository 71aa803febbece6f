using System.CommandLine;
using Columns.Reading.Csv;

namespace Columns;

/// <summary>The sample's flags and their help.</summary>
internal sealed class CommandLine : RootCommand
{
    private readonly Argument<string?> _file = new("file")
    {
        Description = "A CSV or Parquet file. Without one, the data is generated.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Option<string?> _size =
        Flag<string?>("--size", "size", "Repeat the table to this size, such as 512MiB; 'once' loads one copy. [default: 2GiB]");

    private readonly Option<string[]> _columns = Flag<string[]>("--columns", "a,b", "The columns to query first.");
    private readonly Option<string[]> _then = Flag<string[]>("--then", "c,d", "The columns to switch to.");

    private readonly Option<string[]> _update =
        Flag<string[]>("--update", "e,f", "Columns to update in place for a while, before they go cold.");

    private readonly Option<bool> _summary = new("--summary") { Description = "Only print the aggregates of every column." };

    private readonly Option<string?> _encoding =
        Flag<string?>("--encoding", "name", "CSV: such as windows-1252. [default: utf-8]");

    private readonly Option<string?> _separator = Flag<string?>("--separator", "char", "CSV: such as ';' or tab.");
    private readonly Option<string?> _decimal = Flag<string?>("--decimal", "point|comma", "CSV: the decimal mark.");
    private readonly Option<string?> _header = Flag<string?>("--header", "line", "CSV: the line of column names; 0 for none.");
    private readonly Option<string[]> _missing = Flag<string[]>("--missing", "value", "CSV: a value to skip; repeatable.");
    private readonly Option<string[]> _text = Flag<string[]>("--text", "a,b", "CSV: columns to keep as text.");

    public CommandLine(Func<Arguments, CancellationToken, Task> run)
        : base("Loads a table into one tiered buffer per column, queries two columns, and shows the others leave DRAM.")
    {
        Add(_file);
        Array.ForEach<Option>(
            [_size, _columns, _then, _update, _summary, _encoding, _separator, _decimal, _header, _missing, _text], Add);

        // On a thread of its own, so that this one is free to answer Ctrl+C.
        SetAction((parsed, cancellation) => Task.Run(() => run(Read(parsed), cancellation), cancellation));
    }

    public ParseResult ParseOrThrow(string[] args)
    {
        ParseResult parsed = Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (parsed.GetResult(_file)?.Tokens is [{ Value: ['-', _, ..] flag }] && !File.Exists(flag))
        {
            throw new InputException($"there is no flag {InputException.Quote(flag)}; see --help.");
        }

        return parsed.Errors is [var error, ..] ? throw new InputException($"{error.Message.TrimEnd('.')}; see --help.") : parsed;
    }

    private static Option<T> Flag<T>(string name, string value, string description) =>
        new(name) { HelpName = value, Description = description };

    private Arguments Read(ParseResult parsed) => new(
        parsed.GetValue(_file),
        parsed.GetValue(_size) is { } size ? FlagValues.SizeBytes(size) : parsed.GetValue(_summary) ? 0 : null,
        parsed.GetValue(_columns) ?? [],
        parsed.GetValue(_then) ?? [],
        parsed.GetValue(_update) ?? [],
        parsed.GetValue(_summary),
        new CsvOptions
        {
            Encoding = parsed.GetValue(_encoding) is { } encoding ? FlagValues.Encoding(encoding) : null,
            Separator = parsed.GetValue(_separator) is { } separator ? FlagValues.Separator(separator) : null,
            DecimalMark = parsed.GetValue(_decimal) is { } mark ? FlagValues.DecimalMark(mark) : null,
            HeaderLine = parsed.GetValue(_header) is { } line ? FlagValues.HeaderLine(line) : null,
            Missing = parsed.GetValue(_missing) ?? [],
            TextColumns = parsed.GetValue(_text) ?? [],
        });
}
