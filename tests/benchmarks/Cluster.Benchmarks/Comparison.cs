using System.Diagnostics;
using Cluster.Tenants;
using Cluster.Vectors;

namespace Cluster.Benchmarks;

/// <summary>Runs the sample tiered and plain at once, on the same source files, and measures them in turns.</summary>
internal static class Comparison
{
    private const int TenantsWoken = 5;

    public static async Task RunAsync(Size size, CancellationToken cancellation)
    {
        int vectorsEach = (int)(size.Bytes / DemoTenants.Count / ((DemoTenants.Dimensions + 1) * sizeof(float)));
        using var sources = DemoTenants.Create(vectorsEach, cancellation);
        using var plain = new Contender(sources.Folder, size.ColdAfter, "--plain");
        using var tiered = new Contender(sources.Folder, size.ColdAfter);
        await Task.WhenAll(plain.Silo.WaitUntilServingAsync(), tiered.Silo.WaitUntilServingAsync());

        // The active tenants come last, so that they do not go cold while the others load.
        for (int tenant = DemoTenants.Count - 1; tenant >= 0; tenant--)
        {
            cancellation.ThrowIfCancellationRequested();
            Neighbour[][] answers = await Task.WhenAll(plain.SearchAsync(tenant), tiered.SearchAsync(tenant));
            CheckAlike(answers[0], answers[1]);
        }

        // A turn is short, so that the silo that waits does not see its active tenants as idle. This also warms both up.
        TimeSpan turn = size.ColdAfter / 40;
        var settling = Stopwatch.StartNew();
        bool isSettled;
        do
        {
            await plain.DriveAsync(turn, cancellation);
            await tiered.DriveAsync(turn, cancellation);
        }
        while (!(isSettled = await tiered.HaveIdleTenantsLeftAsync()) && settling.Elapsed < 5 * size.ColdAfter);

        Console.WriteLine(
            $"{DemoTenants.Count} tenants of {vectorsEach:N0} vectors in {DemoTenants.Dimensions} dimensions, "
            + $"{size.Bytes / MiB:N0} MiB in all; {Contender.ActiveTenants} active, with a client each; storage tier, ColdAfter "
            + $"{size.ColdAfter.TotalSeconds} s.\nThe idle tenants had {(isSettled ? "" : "NOT ")}left DRAM "
            + $"{settling.Elapsed.TotalSeconds:0} s after the last load. {size.Rounds} turns each, of {turn.TotalSeconds} s.\n");

        for (int round = 0; round < size.Rounds; round++)
        {
            (Contender first, Contender second) = round % 2 == 0 ? (plain, tiered) : (tiered, plain);
            await first.MeasureTurnAsync(turn, second, cancellation);
            await second.MeasureTurnAsync(turn, first, cancellation);
        }

        foreach (int tenant in Enumerable.Range(Contender.ActiveTenants, TenantsWoken))
        {
            CheckAlike(await plain.WakeAsync(tenant), await tiered.WakeAsync(tenant));
        }

        Table.Print(plain, tiered);
    }

    private static void CheckAlike(Neighbour[] plain, Neighbour[] tiered)
    {
        if (plain.Length == 0 || !plain.SequenceEqual(tiered))
        {
            throw new InvalidOperationException("The tiered silo and the plain one gave different answers.");
        }
    }
}
