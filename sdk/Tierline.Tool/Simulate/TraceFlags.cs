using System.CommandLine;
using Tierline.Simulation.Traces;
using Tierline.Simulation.Workloads;
using Tierline.Tool.Commands;

namespace Tierline.Tool.Simulate;

/// <summary>The argument and flags that say which trace to replay and how to read it.</summary>
internal sealed class TraceFlags
{
    private const long MaxAccesses = 1_000_000_000_000;

    private static readonly string Workloads = string.Join(", ", Workload.Names);

    private readonly Argument<string> _trace = new("trace")
    {
        Description = $"A trace file, - for standard input, or a workload: {Workloads}.",
    };

    private readonly Option<string> _column = new("--column")
    {
        HelpName = "name",
        Description = "File: the column of pages, by name or by position from 1.",
    };

    private readonly Option<string> _timeColumn =
        new("--time-column") { HelpName = "name", Description = "File: the column of times." };

    private readonly Flag<long> _timeUnit = new(
        "--time-unit",
        Syntaxes.Choice(("s", 1_000_000_000L), ("ms", 1_000_000), ("us", 1_000), ("100ns", 100), ("ns", 1)),
        "File: the unit of the time column. [default: s]");

    private readonly Option<bool> _addresses = new("--addresses") { Description = "File: the numbers are byte addresses." };
    private readonly Option<bool> _binary = new("--binary") { Description = "File: big-endian 32-bit keys instead of text." };

    private readonly Flag<long> _pages =
        new("--pages", Syntaxes.Integer(1, TraceLimits.Pages), $"Workload: distinct pages. [default: {Workload.DefaultPages}]");

    private readonly Flag<long> _accesses =
        new("--accesses", Syntaxes.Integer(1, MaxAccesses), $"Workload: accesses. [default: {Workload.DefaultAccesses}]");

    private readonly Flag<long> _seed = new(
        "--seed", Syntaxes.Integer(int.MinValue, int.MaxValue), $"Workload: the random seed. [default: {Workload.DefaultSeed}]");

    public TraceFlags(Command command)
    {
        command.Add(_trace);
        Array.ForEach([.. FileFlags, .. WorkloadFlags], command.Add);
    }

    private Option[] FileFlags => [_column, _timeColumn, _timeUnit, _addresses, _binary];

    private Option[] WorkloadFlags => [_pages, _accesses, _seed];

    public string Name(ParseResult parsed) => parsed.GetRequiredValue(_trace);

    public ITrace Open(ParseResult parsed, CancellationToken cancellation)
    {
        string name = Name(parsed);
        bool isWorkload = !File.Exists(name) && Workload.Names.Contains(name, StringComparer.OrdinalIgnoreCase);
        if (!isWorkload && name != TraceFile.StandardInput && !Path.Exists(name))
        {
            throw new TraceException($"there is no file '{name}', and the workloads are {Workloads}.");
        }

        (Option[] otherFlags, string kind) = isWorkload ? (FileFlags, "workload") : (WorkloadFlags, "file");
        if (Array.Find(otherFlags, flag => parsed.GetResult(flag) is { Implicit: false }) is { } unused)
        {
            throw new UsageException($"{unused.Name} does not apply to '{name}', which is a {kind}.");
        }

        return isWorkload ? Generate(name, parsed) : TraceFile.Read(name, ReadOptions(parsed), cancellation);
    }

    private ITrace Generate(string name, ParseResult parsed) => Workload.Create(
        name,
        (int)(_pages.Read(parsed) ?? Workload.DefaultPages),
        _accesses.Read(parsed) ?? Workload.DefaultAccesses,
        (int)(_seed.Read(parsed) ?? Workload.DefaultSeed));

    private TraceOptions ReadOptions(ParseResult parsed)
    {
        var options = new TraceOptions
        {
            Column = parsed.GetValue(_column),
            TimeColumn = parsed.GetValue(_timeColumn),
            Addresses = parsed.GetValue(_addresses),
            Binary = parsed.GetValue(_binary),
            OnNote = Terminal.Note,
        };
        return _timeUnit.Read(parsed) is not { } unitNs ? options
            : options.TimeColumn is null ? throw new UsageException("--time-unit needs --time-column.")
            : options with { TimeUnitNs = unitNs };
    }
}
