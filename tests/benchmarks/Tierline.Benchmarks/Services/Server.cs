using System.Diagnostics;
using System.Text.RegularExpressions;
using Tierline.Benchmarks.Harness;

namespace Tierline.Benchmarks.Services;

/// <summary>What a service holds, and which of its records are asked for.</summary>
/// <param name="Name">Its name on the command line.</param>
/// <param name="Title">Its name in tables.</param>
/// <param name="Kind">Its data; see <c>tests/programs/Service</c>.</param>
/// <param name="Records">How many.</param>
internal sealed record Load(string Name, string Title, string Kind, int Records)
{
    /// <summary>Whether its heap has garbage between the records, and is not compacted.</summary>
    public bool HasGaps { get; init; }

    /// <summary>The share of the records that is in use, if those are scattered. Otherwise it is the newest tenth.</summary>
    public double? Scattered { get; init; }

    /// <summary>Whether it is there to show a limit, and so is no part of the total.</summary>
    public bool IsHardCase { get; init; }

    public int[] HotKeys()
    {
        (int count, var random) = (Math.Max(Records, 10), new Random(1));
        return Scattered is { } share
            ? [.. Enumerable.Range(0, count).Where(_ => random.NextDouble() < share)]
            : [.. Enumerable.Range(count - (count / 10), count / 10)];
    }
}

/// <summary>A process's totals, of which all but the CPU time are its own word.</summary>
internal sealed record Counters(long AllocatedBytes, long FullCollections, long Exceptions, TimeSpan Cpu, TimeSpan At)
{
    public double CpuPercentSince(Counters earlier) => 100 * ((Cpu - earlier.Cpu) / (At - earlier.At));
}

/// <summary>One process of the service. A request for a record fails unless the record is intact.</summary>
internal sealed partial class Server : IDisposable
{
    private const string Project = "tests/programs/Service";

    private readonly Process _process;
    private readonly HttpClient _client;
    private readonly int[] _keys;

    /// <summary>Returns when it has loaded. With no cold time, it is run plainly.</summary>
    public Server(Load load, string? coldAfter, params (string Name, string Value)[] variables)
    {
        string[] arguments = [load.Kind, $"{load.Records}", .. load.HasGaps ? ["gaps"] : (string[])[]];
        ProcessStartInfo start = coldAfter is null ? Sibling.Describe(Project, arguments) : Sibling.Describe(
            "sdk/Tierline.Tool", ["run", "--cold-after", coldAfter, "--", Sibling.Host, Sibling.PathOf(Project), .. arguments]);
        start.RedirectStandardError = true;
        Array.ForEach(variables, variable => start.Environment[variable.Name] = variable.Value);
        (_process, _keys) = (Process.Start(start)!, load.HotKeys());
        string address = _process.StandardOutput.ReadLine() ?? throw new IOException(_process.StandardError.ReadToEnd());
        _client = new HttpClient { BaseAddress = new Uri(address), Timeout = TimeSpan.FromMinutes(10) };
    }

    public static TimeSpan Now => Stopwatch.GetElapsedTime(0);

    public int Id => _process.Id;

    public long DramBytes => OtherProcess.DramBytes(_process.Id);

    public long WrittenBytes => OtherProcess.WrittenBytes(_process.Id);

    public void Request() => Get($"records/{_keys[Random.Shared.Next(_keys.Length)]}");

    /// <summary>The CPU time is the kernel's, of the process and its children.</summary>
    public Counters ReadCounters()
    {
        long[] own = Array.ConvertAll(Get("counters").Split(' '), Parse);
        long hundredths = File.ReadAllText($"/proc/{_process.Id}/stat").Split(") ")[^1].Split(' ')[11..15].Sum(Parse);
        return new Counters(own[0], own[1], own[2], TimeSpan.FromSeconds(hundredths / 100.0), Now);
    }

    public TimeSpan Collect(bool isBlocking) => TimeSpan.FromMicroseconds(Parse(Get($"collect/{isBlocking}")));

    /// <summary>Has it compare every record with what was loaded.</summary>
    public long CountWrong() => Parse(Get("wrong"));

    /// <summary>Ends it, and returns the slowdown of its whole life by Tierline's report, if there is one.</summary>
    public string Finish()
    {
        _process.StandardInput.Close();
        return LedgerFigure().Match(_process.StandardError.ReadToEnd()).Groups[1].Value;
    }

    public void Dispose()
    {
        _client.Dispose();
        Finish();
        _process.WaitForExit();
        _process.Dispose();
    }

    [GeneratedRegex(@"a slowdown of ([\d.]+)%")]
    private static partial Regex LedgerFigure();

    private static long Parse(string number) => long.Parse(number, null);

    private string Get(string path)
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, path);
        using HttpResponseMessage response = _client.Send(request).EnsureSuccessStatusCode();
        using var text = new StreamReader(response.Content.ReadAsStream());
        return text.ReadToEnd();
    }
}
