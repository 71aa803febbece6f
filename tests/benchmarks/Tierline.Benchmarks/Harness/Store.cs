using System.Diagnostics;
using System.Text.RegularExpressions;

namespace Tierline.Benchmarks.Harness;

/// <summary>The figures of the closing report of <c>tierline run</c>, as it wrote them.</summary>
internal sealed record RunCost(string Pauses, string LongestMs, string GivenUp, string LedgerPercent);

/// <summary>One process of <c>tests/programs/Stores</c>. Memory is cold after 5 s unless its start says otherwise.</summary>
internal sealed partial class Store : IDisposable
{
    public const string Project = "tests/programs/Stores";

    private readonly Process _process;

    public Store(ProcessStartInfo start)
    {
        start.Environment.TryAdd("TIERLINE_COLD_AFTER", "5s");
        start.RedirectStandardError = true;
        _process = Process.Start(start)!;
        string ready = _process.StandardOutput.ReadLine() ?? throw new IOException(_process.StandardError.ReadToEnd());
        ColdBytes = long.Parse(ready.Split(' ')[2], null);
    }

    public int Id => _process.Id;

    public long ColdBytes { get; }

    public static ProcessStartInfo Plain(string[] arguments) => Sibling.Describe(Project, arguments);

    public static ProcessStartInfo UnderRun(string[] arguments) =>
        Sibling.Describe("sdk/Tierline.Tool", ["run", "--", Sibling.Host, Sibling.PathOf(Project), .. arguments]);

    public (long Steps, long Ticks) Turn() => Ask("turn");

    /// <summary>Returns the steps that it has done, and their time.</summary>
    public (long Steps, long Ticks) Ask(string line = "")
    {
        _process.StandardInput.WriteLine(line);
        string[] words = _process.StandardOutput.ReadLine()!.Split(' ');
        return (long.Parse(words[0], null), long.Parse(words[1], null));
    }

    /// <summary>Has it check every value and end.</summary>
    public RunCost Finish()
    {
        _process.StandardInput.Close();
        string errors = _process.StandardError.ReadToEnd();
        GroupCollection cost = Cost().Match(errors).Groups;
        return _process.StandardOutput.ReadToEnd() is "wrong 0\n"
            ? new RunCost(cost[1].Value, cost[2].Value, cost[3].Success ? cost[3].Value : "0", cost[4].Value)
            : throw new InvalidOperationException(errors);
    }

    public void Dispose()
    {
        _process.Kill();
        _process.Dispose();
    }

    [GeneratedRegex(@"and ([\d,]+) pauses .* longest ([\d.,]+) ms(?:, ([\d,]+) given up)?.* of ([\d.]+)%")]
    private static partial Regex Cost();
}
