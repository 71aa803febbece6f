using System.CommandLine;
using Cluster.Benchmarks;
using Cluster.Tenants;
using Tierline;

var quick = new Option<bool>("--quick") { Description = "Only show that the benchmark runs; its figures mean nothing." };
var size = new Option<string>("--size") { Description = "The vectors of all 20 tenants, from 100MiB. [default: 4GiB]" };
var command = new RootCommand("Compares the Cluster sample with its --plain, with 2 of 20 tenants active.") { quick, size };
command.SetAction(async (parsed, cancellation) =>
{
    bool isQuick = parsed.GetValue(quick);
    if (!MemoryBudget.TryParse(parsed.GetValue(size) ?? (isQuick ? "100MiB" : "4GiB"), out MemoryBudget total)
        || total.Bytes is not (>= 100 * MiB and <= DemoTenants.Count * Cluster.Limits.FileBytes)
        || !OperatingSystem.IsLinux())
    {
        Console.Error.WriteLine("The benchmark needs Linux, and a --size from 100MiB to 160GiB.");
        return 2;
    }

    Size run = isQuick
        ? new Size(total.Bytes.Value, TimeSpan.FromMilliseconds(400), Rounds: 3)
        : new Size(total.Bytes.Value, TimeSpan.FromSeconds(10), Rounds: 81);
    await Comparison.RunAsync(run, cancellation);
    if (isQuick)
    {
        Console.WriteLine("\nThis was a quick run: its figures mean nothing.");
    }

    return 0;
});

// After Ctrl+C it needs time to stop its silos and delete their source files.
var invocation = new InvocationConfiguration { ProcessTerminationTimeout = TimeSpan.FromSeconds(30) };
return await command.Parse(args).InvokeAsync(invocation);
