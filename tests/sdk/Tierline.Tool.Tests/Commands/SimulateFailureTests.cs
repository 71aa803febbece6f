using System.Diagnostics;
using Tierline.Testing;
using Tierline.Tool.Tests.Support;

namespace Tierline.Tool.Tests.Commands;

[Trait("Suite", "Slow")]
public sealed class SimulateFailureTests : IDisposable
{
    private readonly ToolProcess _tool = new();

    public void Dispose() => _tool.Dispose();

    [Theory]
    [InlineData("simulat gups", "simulate")]
    [InlineData("simulate", "--help")]
    [InlineData("simulate --fats 3 gups", "no flag '--fats'; simulate takes --policy")]
    [InlineData("simulate gups --policy lru,best", "adaptive")]
    [InlineData("simulate gups --model disk", "--model takes swap or direct")]
    [InlineData("simulate gups --fast 0", "--fast takes at least one page")]
    [InlineData("simulate gups --fast 12,5%", "(12.5%)")]
    [InlineData("simulate gups --slow-latency 250", "such as 250ns")]
    [InlineData("simulate gups --load 100%", "below 100%")]
    [InlineData("simulate gups --duration 0s", "--duration takes")]
    [InlineData("simulate gups --accesses 5", "65,536 pages")]
    [InlineData("simulate gups --column 1", "--column does not apply")]
    [InlineData("simulate - --seed 1", "--seed does not apply")]
    [InlineData("simulate - --time-unit ms", "needs --time-column")]
    [InlineData("simulate gups --model swap --huge-pages", "direct")]
    public void A_wrong_command_line_says_what_is_accepted(string arguments, string expected) =>
        AssertFails(2, expected, _tool.Run(arguments));

    [Theory]
    [InlineData("gusp", "no file 'gusp', and the workloads are gups")]
    [InlineData(".", "it is a directory")]
    [InlineData("-", "standard input: it has no accesses")]
    [InlineData("bad.txt", @"bad.txt: line 3: '\u001b[2Jx'")]
    public void A_bad_trace_is_one_printable_line(string trace, string expected)
    {
        _tool.Write("bad.txt", "1\n2\n\e[2Jx\n");
        AssertFails(1, expected, _tool.Run($"simulate {trace} --json"));
    }

    [Fact]
    public void Gzip_that_is_cut_short_is_not_a_shorter_trace() =>
        AssertFails(1, "cut short", _tool.Run("simulate -", Replay.Gzip(string.Join('\n', Enumerable.Range(0, 999)))[..^99]));

    [SkippableFact]
    public async Task A_signal_ends_a_wait_for_input_cleanly()
    {
        Require.Linux();
        using Process process = _tool.Start("simulate -");
        await process.StandardInput.WriteAsync($"page\n{string.Join('\n', Enumerable.Range(0, 100_000))}");
        Assert.StartsWith("note:", await process.StandardError.ReadLineAsync().WaitAsync(ToolProcess.Patience));

        // It takes the path of Ctrl+C, whose own signal is ignored by all that a shell starts in the background.
        using Process signal = Process.Start("sh", ["-c", $"kill -TERM {process.Id}"]);
        Assert.Equal(new Outcome(130, "", "Interrupted."), ToolProcess.Finish(process));
    }

    private static void AssertFails(int exitCode, string expected, Outcome outcome)
    {
        Assert.Equal((exitCode, ""), (outcome.ExitCode, outcome.Output));
        Assert.Matches(@"\Aerror: \P{C}+\z", outcome.Error);
        Assert.Contains(expected, outcome.Error);
    }
}
