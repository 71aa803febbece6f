using System.Diagnostics;
using Tierline.Benchmarks.Harness;

namespace Tierline.Benchmarks;

/// <summary>What <c>tierline run</c> costs an ASP.NET Core service: the whole process, measured from outside.</summary>
/// <remarks>The plain and the tiered services run side by side. A second plain one shows how far two differ by chance.</remarks>
internal static class ServiceBenchmark
{
    private const string Project = "tests/programs/Service";
    private const int RequestsPerSecond = 50, Collections = 5;

    public static void Run(bool isQuick)
    {
        Markdown.Head(
            "The service holds", "Run", "CPU, % of a core", "Allocated a minute, MiB", "Full collections", "Exceptions",
            "DRAM, MiB", "Forced full collection, ms");
        (string, string?)[] runs =
            [("plainly", null), ("plainly again", null), ("`run`", "30s"), ("`run`, cold after 5 s", "5s")];
        (string, int)[] holdings = [("objects", 0), ("objects", 600), ("blocks", 600)];
        foreach ((string kind, int size) in isQuick ? holdings[..1] : holdings)
        {
            Compare(kind, size, isQuick ? runs[^1..] : runs, TimeSpan.FromSeconds(isQuick ? 0.3 : 100));
        }
    }

    /// <summary>16 GiB in 10,000 blocks. Two would not fit in memory, so the plain one holds nothing.</summary>
    public static void Scale(bool isQuick)
    {
        Markdown.Head("The service holds", "CPU, % of a core", "DRAM, MiB");
        if (!isQuick)
        {
            Server[] servers = [new("blocks", 0, coldAfter: null), new("blocks", 16 << 10, "30s")];
            Serve(servers, TimeSpan.FromMinutes(8));
            foreach ((Server server, Usage used) in servers.Zip(Measure(servers, TimeSpan.FromSeconds(100))))
            {
                Markdown.Row(server.Holds, $"{used.CpuPercent:0.00}", $"{OtherProcess.DramBytes(server.Id) / MiB}");
                server.Dispose();
            }
        }
    }

    private static void Compare(string kind, int mebibytes, (string Name, string? ColdAfter)[] runs, TimeSpan time)
    {
        Server[] servers = [.. runs.Select(run => new Server(kind, mebibytes, run.ColdAfter))];
        Serve(servers, time);
        foreach ((Server server, Usage used, (string name, _)) in servers.Zip(Measure(servers, time), runs))
        {
            long dram = OtherProcess.DramBytes(server.Id);
            double[] collections = [.. Enumerable.Range(0, Collections).Select(_ => server.Collect(time / 100))];
            Markdown.Row(
                server.Holds, name, $"{used.CpuPercent:0.00}", $"{used.AllocatedBytes / (double)MiB / time.TotalMinutes:0.0}",
                $"{used.FullCollections}", $"{used.Exceptions}", $"{dram / MiB}",
                $"{collections.Order().ElementAt(Collections / 2):0} (first {collections[0]:0})");
            server.Dispose();
        }
    }

    private static Usage[] Measure(Server[] servers, TimeSpan time)
    {
        long[][] before = [.. servers.Select(server => server.ReadCounters())];
        Serve(servers, time);
        return
        [
            .. servers.Select((server, index) => server.ReadCounters().Zip(before[index], (now, then) => now - then).ToArray())
                .Select(change => new Usage(change[0], change[1], change[2], change[3] / time.TotalSeconds)),
        ];
    }

    private static void Serve(Server[] servers, TimeSpan time) => Task.WaitAll(servers.Select(async server =>
    {
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(1.0 / RequestsPerSecond));
        var random = new Random(1);
        for (int request = 0; request < time.TotalSeconds * RequestsPerSecond && await timer.WaitForNextTickAsync(); request++)
        {
            await server.Get($"products/{random.Next(1 << 30)}");
        }
    }));

    private sealed record Usage(long AllocatedBytes, long FullCollections, long Exceptions, double CpuPercent);

    private sealed class Server : IDisposable
    {
        private readonly Process _process;
        private readonly HttpClient _client;

        /// <summary>With no cold time, it is run plainly.</summary>
        public Server(string kind, int mebibytes, string? coldAfter)
        {
            string[] arguments = [kind, $"{mebibytes}"];
            ProcessStartInfo start = coldAfter is null ? Sibling.Describe(Project, arguments) : Sibling.Describe(
                "sdk/Tierline.Tool",
                ["run", "--cold-after", coldAfter, "--", Sibling.Host, Sibling.PathOf(Project), .. arguments]);
            start.RedirectStandardError = true;
            _process = Process.Start(start)!;
            _client = new HttpClient { BaseAddress = new Uri(_process.StandardOutput.ReadLine()!) };
            Holds = mebibytes == 0 ? "nothing" : $"{mebibytes} MiB of {kind}";
        }

        public int Id => _process.Id;

        public string Holds { get; }

        public Task<string> Get(string path) => _client.GetStringAsync(new Uri(path, UriKind.Relative));

        /// <summary>Its own counts, then the hundredths of a second of CPU that it and its children have used.</summary>
        public long[] ReadCounters()
        {
            string[] stat = File.ReadAllText($"/proc/{Id}/stat").Split(") ")[^1].Split(' ');
            return [.. Get("counters").Result.Split(' ').Select(Parse), stat[11..15].Sum(Parse)];
        }

        /// <summary>The milliseconds of a full collection, after a rest.</summary>
        public double Collect(TimeSpan rest)
        {
            Thread.Sleep(rest);
            return Parse(Get("collect").Result) / 1000.0;
        }

        public void Dispose()
        {
            _client.Dispose();
            _process.Kill();
            _process.Dispose();
        }

        private static long Parse(string number) => long.Parse(number, null);
    }
}
