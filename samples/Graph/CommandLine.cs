using System.CommandLine;
using System.Globalization;
using System.Numerics;
using Graph.Graphs;
using Graph.Reporting;

namespace Graph;

/// <summary>The sample's commands and flags, and their help.</summary>
internal sealed class CommandLine : RootCommand
{
    private readonly Argument<string?> _edges = new("EDGES")
    {
        Description = "An edge list or a Matrix Market file, gzipped or not. Without one, a Kronecker graph is generated.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Option<int> _iterations = Number("--iterations", 20, 0, 1_000_000, "The number of iterations.");
    private readonly Option<double> _damping = Number<double>("--damping", 0.85, 0, 1, "The damping factor.");
    private readonly Option<long> _source = Number<long>("--source", null, 0, long.MaxValue, "The id of the first vertex.");
    private readonly Option<string?> _output = FileFlag("--output", "Gets 'vertex value' lines; - is standard output.");
    private readonly Option<string?> _vertices = FileFlag("--vertices", "Every vertex id, one a line. [default: X.v beside X.e]");
    private readonly Option<bool> _undirected = Switch("--undirected", "Each edge leads both ways.");
    private readonly Option<bool> _duplicates = Switch("--keep-duplicates", "Count a repeated edge each time.");
    private readonly Option<bool> _selfLoops = Switch("--keep-self-loops", "Count an edge from a vertex to itself.");
    private readonly Option<int> _scale = Number("--scale", 20, 1, 30, "Generate 2^scale vertices.");
    private readonly Option<int> _edgeFactor = Number("--edge-factor", 16, 1, 1024, "Generate this many edges a vertex.");
    private readonly Option<int> _seed = Number("--seed", 1, 0, int.MaxValue, "The generator's seed.");
    private readonly Option<bool> _plain = Switch("--plain", "Run the same code on untiered memory.");
    private readonly Option<bool> _watch = Switch("--watch", "Repeat the computation until the edge list has left DRAM.");

    public CommandLine()
        : base("PageRank and breadth-first search on tiered buffers. With no command, it runs 'pagerank --watch'.")
    {
        AddCommand(
            new Command("pagerank", "Rank the vertices, as LDBC Graphalytics defines it.") { _iterations, _damping },
            parsed => App.Rank(Read(parsed), parsed.GetValue(_iterations), parsed.GetValue(_damping)));
        AddCommand(
            new Command("bfs", "Find each vertex's depth from a source, as LDBC Graphalytics defines it.") { _source },
            parsed => App.Search(Read(parsed), parsed.GetValue(_source)));
    }

    public int Run(string[] args)
    {
        bool hasNoCommand = args is [] or [['-', '-', ..] and not ("--help" or "--version"), ..];
        args = hasNoCommand ? ["pagerank", "--watch", .. args] : args;
        ParseResult parsed = Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (parsed.GetResult(_edges)?.Tokens is [{ Value: ['-', _, ..] flag }] && !File.Exists(flag))
        {
            throw new InputException($"there is no flag {Format.Quote(flag)}; see --help.");
        }

        return parsed.Errors is [.., var error]
            ? throw new InputException($"{error.Message.TrimEnd('.')}; see --help.")
            : parsed.Invoke(new InvocationConfiguration { EnableDefaultExceptionHandler = false });
    }

    private static Option<bool> Switch(string name, string description) =>
        new(name) { Description = description, Arity = ArgumentArity.Zero };

    private static Option<string?> FileFlag(string name, string description) =>
        new(name) { Description = description, HelpName = "file" };

    private static Option<T> Number<T>(string name, T? fallback, T min, T max, string description)
        where T : struct, INumber<T> => new(name)
        {
            Description = description,
            Required = fallback is null,
            DefaultValueFactory = fallback is { } value ? _ => value : null,
            CustomParser = result =>
            {
                string text = result.Tokens[0].Value;
                if (!T.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out T n) || !(n >= min && n <= max))
                {
                    string kind = typeof(T) == typeof(double) ? "a number" : "a whole number";
                    result.AddError($"{name} takes {kind} from {min} to {max}, not {Format.Quote(text)}");
                }

                return n;
            },
        };

    private void AddCommand(Command command, Action<ParseResult> run)
    {
        command.Add(_edges);
        Array.ForEach<Option>(
            [_output, _vertices, _undirected, _duplicates, _selfLoops, _scale, _edgeFactor, _seed, _plain, _watch], command.Add);
        command.SetAction(run);
        Add(command);
    }

    private Arguments Read(ParseResult parsed)
    {
        string? edges = parsed.GetValue(_edges);
        Option[] unused = edges is null ? [_vertices] : [_scale, _edgeFactor, _seed];
        if (Array.Find(unused, option => parsed.GetResult(option) is { Implicit: false }) is { } misplaced)
        {
            throw new InputException($"{misplaced.Name} cannot be used {(edges is null ? "without" : "with")} an EDGES file.");
        }

        if (edges is "" || parsed.GetValue(_vertices) is "" || parsed.GetValue(_output) is "")
        {
            throw new InputException("a file name is empty; see --help.");
        }

        return new Arguments(
            edges,
            parsed.GetValue(_vertices),
            new Kronecker(parsed.GetValue(_scale), parsed.GetValue(_edgeFactor), parsed.GetValue(_seed)),
            parsed.GetValue(_undirected),
            (parsed.GetValue(_duplicates) ? Keep.Duplicates : 0) | (parsed.GetValue(_selfLoops) ? Keep.SelfLoops : 0),
            parsed.GetValue(_output),
            parsed.GetValue(_plain),
            parsed.GetValue(_watch));
    }
}
