using Cache.Benchmarks;

if (args is ["worker", string engine, string json, string folder])
{
    Worker.Serve(engine, System.Text.Json.JsonSerializer.Deserialize<Plan>(json), folder);
    return 0;
}

if (!OperatingSystem.IsLinux() || Plan.Parse(args) is not { } plan)
{
    Console.Error.WriteLine(
        """
        Usage, on Linux: [large] [small] [servers] [stores] [target] [ycsb-c] [ycsb-b] [ycsb-a]
        [--size 4GiB] [--pipeline 16] [--quick]
        Name the tables and workloads to run, or none for all. The size is a power of two from 16MiB to 64GiB, and the
        pipeline from 1 to 256. --quick only shows that the benchmarks run; its figures mean nothing.
        """);
    return 2;
}

if (plan.Tables.Contains("large"))
{
    Footprint.Print(plan, keys: 260_000, leastBytes: 200, mostBytes: 8000);
}

if (plan.Tables.Contains("small"))
{
    Footprint.Print(plan, keys: 10_000_000, leastBytes: 100, mostBytes: 100);
}

Console.WriteLine(
    $"{plan.Keys:N0} values of 4 KiB ({plan.Bytes >> 20:N0} MiB); {Load.Clients} clients, each sending batches of " +
    $"{plan.Pipeline}; median and range of alternating turns.\n");
if (plan.Tables.Contains("servers"))
{
    using var servers = new Comparison(plan);
    servers.Add(Server.StartSample(plan, isPlain: true));
    servers.Add(Server.TryStartRedis(plan));
    servers.Add(Server.StartSample(plan, isPlain: false));
    servers.Print("Servers, over loopback");
}

if (plan.Tables.Contains("stores"))
{
    using var stores = new Comparison(plan);
    Array.ForEach(Worker.Stores, engine => stores.Add(new Worker(engine, plan)));
    stores.Print($"Stores, in process, each given {plan.BudgetBytes >> 20:N0} MiB for values");
}

return 0;
