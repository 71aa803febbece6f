using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;
using Tierline;
using Tierline.Testing;

namespace Columns.Tests;

[Trait("Suite", "Slow")]
public sealed class EndToEndTests : IDisposable
{
    private readonly Sample _sample = new();

    public EndToEndTests() => _sample.Write("t.csv", "a,b,c,d\n1,10,x,0.5\n2,NA,y,1.5\n");

    [SkippableFact]
    public async Task Idle_columns_leave_DRAM_and_come_back_with_their_values()
    {
        Require.Linux();
        using (var heap = new TieredHeap(new TieringOptions()))
        {
            Require.That(heap.GetSnapshot().Tiers.Any(t => t.Kind != TierKind.Dram && t.IsAvailable), "it needs a slow tier");
        }

        _sample.Variables["TIERLINE_COLD_AFTER"] = "2s";

        // The sample itself waits until the kernel reports the moves.
        Sample.Result result = await _sample.RunAsync("t.csv", "--size", "128MiB", "--columns", "a", "--then", "b,d");

        Assert.Equal((0, ""), (result.ExitCode, result.Error));
        Assert.InRange(Number(result.Output, @"DRAM saved +(\d+) MiB of 128 MiB"), 90, 96);
        Assert.InRange(Number(result.Output, @"After switch .* (\d+) MiB saved"), 60, 64);
        Assert.Contains("all in DRAM by", result.Output);
        Assert.Contains("2,097,152 copies", result.Output);
        Assert.Matches(@"\na +2 +3 +1 +2 +1.5\nb +1 +10 +10 +10 +10\nd +2 +2 +0.5 +1.5 +1\n", result.Output);
        Assert.DoesNotContain('\e', result.Output);
    }

    [SkippableFact]
    public async Task A_column_that_is_updated_and_then_idle_leaves_DRAM_by_pauses()
    {
        Require.Linux();
        using (var heap = new TieredHeap(new TieringOptions { MaxPause = TimeSpan.FromSeconds(1), Tiers = "storage" }))
        {
            Require.That(heap.GetSnapshot().CanPause, "it needs to pause");
        }

        (_sample.Variables["TIERLINE_COLD_AFTER"], _sample.Variables["TIERLINE_TIERS"]) = ("500ms", "storage");
        (_sample.Variables["TIERLINE_MAX_PAUSE"], _sample.Variables["TIERLINE_SLOWDOWN"]) = ("1s", "20%");

        Sample.Result result =
            await _sample.RunAsync("t.csv", "--size", "64MiB", "--columns", "a", "--then", "d", "--update", "d");

        Assert.Equal((0, ""), (result.ExitCode, result.Error));
        Assert.InRange(Number(result.Output, @"DRAM saved +(\d+)(?:\.\d+)? MiB of 64 MiB"), 46, 48);
        Assert.Matches(@"updating d(?s:.*)\nd +2 +2 +0.5 +1.5 +1\n(?s:.*)\nPauses +[1-9]", result.Output);
    }

    [Theory]
    [InlineData("--size once", "auto", "pass --size 16MiB or more")]
    [InlineData("--size 32MiB", "none", "idle columns stayed in DRAM:\n  .*TIERLINE_TIERS")]
    [InlineData("--size 32MiB --columns a,b,c,d", "auto", "nothing idle to switch to")]
    public async Task A_run_that_saves_nothing_says_why(string flags, string tiers, string reason)
    {
        _sample.Variables["TIERLINE_TIERS"] = tiers;

        Sample.Result result = await _sample.RunAsync(["t.csv", .. flags.Split(' ')]);

        Assert.Equal(0, result.ExitCode);
        Assert.Matches("DRAM saved +0 B", result.Output);
        Assert.Matches(reason, result.Output);
    }

    [Theory]
    [InlineData("nowhere.csv", "no such file")]
    [InlineData(".", "it is a directory")]
    [InlineData("empty.csv", "the file is empty")]
    [InlineData("header.csv", "no rows")]
    [InlineData("bad.parquet", "not a valid Parquet file")]
    [InlineData("t.csv --columns a,z", "--columns names 'z', but the columns are 'a', 'b', 'c', 'd'")]
    [InlineData("t.csv --size lots", "--size takes a size such as")]
    [InlineData("t.csv --size 9000TiB", "--size takes at most")]
    [InlineData("t.csv --encoding klingon", "--encoding takes a name")]
    [InlineData("t.csv --size", "see --help")]
    [InlineData("--sise 1g", "no flag '--sise'")]
    [InlineData("t.csv", "TIERLINE_COLD_AFTER", "soon")]
    public async Task Bad_input_is_one_line_and_a_failure(string arguments, string cause, string coldAfter = "5s")
    {
        _sample.Write("empty.csv", "");
        _sample.Write("header.csv", "a,b\n");
        _sample.Write("bad.parquet", "PAR1\u0015 and no more");
        _sample.Variables["TIERLINE_COLD_AFTER"] = coldAfter;

        Sample.Result result = await _sample.RunAsync(arguments.Split(' '));

        Assert.Equal(1, result.ExitCode);
        Assert.Matches($@"\Aerror: .*{Regex.Escape(cause)}.*\n\z", result.Error);
    }

    [SkippableFact]
    public async Task A_signal_ends_the_run_cleanly()
    {
        Require.Linux();
        Process process = _sample.Start("--size", "64MiB");
        while (await process.StandardOutput.ReadLineAsync() is { } line && !line.Contains("querying"))
        {
        }

        // SIGTERM takes the path of Ctrl+C, and unlike SIGINT is not ignored in a shell's background job.
        using var kill = Process.Start("sh", ["-c", $"kill -TERM {process.Id}"]);
        Sample.Result result = await Sample.FinishAsync(process);

        Assert.Equal((130, "Interrupted.\n"), (result.ExitCode, result.Error));
    }

    public void Dispose() => _sample.Dispose();

    private static int Number(string output, string pattern)
    {
        Assert.Matches(pattern, output);
        return int.Parse(Regex.Match(output, pattern).Groups[1].Value, CultureInfo.InvariantCulture);
    }
}
