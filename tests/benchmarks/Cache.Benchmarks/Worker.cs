using System.Diagnostics;
using System.Text.Json;
using Microsoft.Extensions.Caching.Distributed;
using Microsoft.Extensions.Caching.Memory;
using Microsoft.Extensions.Options;
using NeoSmart.Caching.Sqlite;
using Tierline.Caching;

namespace Cache.Benchmarks;

/// <summary>A store and its clients in a process of their own, so that the kernel can say what DRAM is that store's.</summary>
internal sealed class Worker : Contender
{
    public static readonly string[] Stores = [FasterLog, FasterReadCache, Store],
        Caches = [InMemory, Sqlite, FasterReadCache, Distributed];

    public const string FasterLog = "FASTER, reads copied to the tail", FasterReadCache = "FASTER, read cache";
    public const string InMemory = "`MemoryDistributedCache`", Sqlite = "NeoSmart.Caching.Sqlite";
    public const string Store = "`TieredCache`", Distributed = "`TieredCache` as `IDistributedCache`";

    public Worker(string engine, Plan plan)
        : base(engine, isTiered: engine == Store) =>
        Start(Dotnet, typeof(Worker).Assembly.Location, "worker", engine, JsonSerializer.Serialize(plan), Folder);

    /// <summary>The child's side: does what each line of its input says, and answers with a line.</summary>
    public static void Serve(string engine, Plan plan, string folder)
    {
        Records.Lengths = (plan.LeastBytes, plan.MostBytes);
        object store = engine switch
        {
            InMemory => new MemoryDistributedCache(Options.Create(new MemoryDistributedCacheOptions { SizeLimit = null })),
            Sqlite => OpenSqlite(folder),
            Distributed => new TieredCache(new() { Tiering = { ColdAfter = Footprint.ColdAfter } }),
            Store => new TieredCache(
                new() { SizeLimit = plan.CapacityBytes, DramLimit = plan.BudgetBytes, Tiering = Tiering.Options(false) }),
            _ => new FasterStore(plan, folder, engine == FasterReadCache),
        };
        using var owner = store as IDisposable;
        Obey(plan, () => engine == Store ? new StoreClient((TieredCache)store)
            : store is FasterStore faster ? faster.Connect()
            : new DistributedClient((IDistributedCache)store));
    }

    public override void Fill() => Ask("fill");

    public override Turn Run(string workload, TimeSpan time)
    {
        string[] figures = Ask($"{workload} {time}").Split(' ');
        return new Turn(double.Parse(figures[0], null), double.Parse(figures[1], null));
    }

    /// <summary>The pause of a full collection.</summary>
    public double CollectMilliseconds() => double.Parse(Ask("collect"), null);

    private static SqliteCache OpenSqlite(string folder)
    {
        SQLitePCL.Batteries_V2.Init();
        return new SqliteCache(new SqliteCacheOptions { CachePath = Path.Combine(folder, "cache.db") });
    }

    private static void Obey(Plan plan, Func<IClient> connect)
    {
        using var load = new Load(plan, connect);
        while (Console.ReadLine() is { } line)
        {
            long start = Stopwatch.GetTimestamp();
            if (line.Split(' ') is [string workload, string time])
            {
                DistributedClient.TakesArrays = workload == Footprint.Arrays;
                Turn turn = load.Run(workload, TimeSpan.Parse(time, null));
                Console.WriteLine($"{turn.RequestsPerSecond} {turn.P99Microseconds}");
            }
            else
            {
                (line == "fill" ? load.Fill : (Action)GC.Collect)();
                Console.WriteLine(Stopwatch.GetElapsedTime(start).TotalMilliseconds);
            }
        }
    }

    private string Ask(string line)
    {
        Process.StandardInput.WriteLine(line);
        return ReadLine();
    }
}
