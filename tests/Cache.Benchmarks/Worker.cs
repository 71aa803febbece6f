using Cache.Storage;
using Tierline;

namespace Cache.Benchmarks;

/// <summary>A store and its clients in a process of their own, so that the kernel can say what DRAM is that store's.</summary>
internal sealed class Worker : Contender
{
    public static readonly string[] Engines = [FasterLog, FasterReadCache, Sample];

    private const string FasterLog = "FASTER, reads copied to the tail", FasterReadCache = "FASTER, read cache";
    private const string Sample = "Cache's store";

    public Worker(string engine, Plan plan)
        : base(engine, isTiered: engine == Sample) =>
        Start(Dotnet, typeof(Worker).Assembly.Location, "worker", engine, $"{plan.Bytes}", $"{plan.Pipeline}", Folder);

    /// <summary>The child's side: does what each line of its input says, and answers with a line.</summary>
    public static void Serve(string engine, Plan plan, string folder)
    {
        if (engine != Sample)
        {
            using var faster = new FasterStore(plan, folder, engine == FasterReadCache);
            Obey(plan, faster.Connect);
            return;
        }

        TieringOptions options = Tiering.Options(isPlain: false);
        options.FastBudget = plan.BudgetBytes;
        using var heap = new TieredHeap(options);
        using var store = new Store(heap, plan.CapacityBytes);
        using var janitor = new Janitor(store, options);
        Obey(plan, () => new StoreClient(store));
    }

    public override void Fill() => Ask("fill");

    public override Turn Run(string workload, TimeSpan time)
    {
        string[] figures = Ask($"{workload} {time}").Split(' ');
        return new Turn(double.Parse(figures[0], null), double.Parse(figures[1], null));
    }

    private static void Obey(Plan plan, Func<IClient> connect)
    {
        using var load = new Load(plan, connect);
        while (Console.ReadLine() is { } line)
        {
            Turn turn = default;
            if (line.Split(' ') is [string workload, string time])
            {
                turn = load.Run(workload, TimeSpan.Parse(time, null));
            }
            else
            {
                load.Fill();
            }

            Console.WriteLine($"{turn.RequestsPerSecond} {turn.P99Microseconds}");
        }
    }

    private string Ask(string line)
    {
        Process.StandardInput.WriteLine(line);
        return ReadLine();
    }
}
