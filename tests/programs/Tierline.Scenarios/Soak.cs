using System.Diagnostics;

namespace Tierline.Scenarios;

/// <summary>
/// Random operations on modelled buffers from three threads, under each policy in turn. Between rounds everything is disposed,
/// and what the process holds must be what it held once it was warm.
/// </summary>
internal static class Soak
{
    private static readonly string[] Policies = ["adaptive", "pet", "memtis", "autotiering", "colloid", "hotbox"];

    public static void Run(TimeSpan duration)
    {
        // The snapshot has only an exception's message.
        AppDomain.CurrentDomain.FirstChanceException += (_, thrown) =>
            Console.Error.Write(Thread.CurrentThread.Name == "Tierline" ? $"{thrown.Exception}\n{Environment.StackTrace}\n" : "");
        var clock = Stopwatch.StartNew();
        var totals = new SortedDictionary<string, long>();
        Holdings? warm = null;
        int round = 0;
        for (; round <= Policies.Length || clock.Elapsed < duration; round++)
        {
            Round(round, duration / 30, totals);
            warm = round == Policies.Length - 1 ? Holdings.Measure() : warm;
        }

        var last = Holdings.Measure();
        Report.Value("rounds", round);
        totals.ToList().ForEach(total => Report.Value(total.Key, total.Value));
        Report.Value("warm", warm);
        Report.Value("last", last);

        // The runtime maps code as it compiles, and keeps some of what it has pooled.
        if (last.DiskFiles > 0 || last.Descriptors > warm!.Descriptors || last.BufferMappings > 16
            || last.Mappings > warm.Mappings + 100 || last.ManagedBytes > warm.ManagedBytes + MiB)
        {
            throw new InvalidOperationException("The process holds more than it did.");
        }
    }

    private static void Round(int round, TimeSpan duration, SortedDictionary<string, long> totals)
    {
        using var heap = new TieredHeap(new TieringOptions
        {
            Policy = Policies[round % Policies.Length],
            ColdAfter = TimeSpan.FromMilliseconds(10 << (round % 4)),
            FastBudget = round % 5 == 2 ? 12 * MiB : null,
        });
        ModelledBuffer[] buffers = [new(heap), new(heap), new(heap)];
        long steps = 0, detached = 0;
        var meddler = new Random(round);
        using (new Workers([.. buffers.Select(Owner), Meddle]))
        {
            Thread.Sleep(duration);
        }

        Array.ForEach(buffers, buffer => buffer.Dispose());
        TieringSnapshot snapshot = heap.GetSnapshot();
        Add("steps", steps);
        Add("comparedBytes", buffers.Sum(buffer => buffer.ComparedBytes));
        Add("demotedBytes", snapshot.DemotedBytes);
        Add("promotedBytes", snapshot.PromotedBytes);
        Add("timesSeenDetached", detached);
        if (snapshot.EngineProblem is { } problem)
        {
            throw new InvalidOperationException($"Under {snapshot.Policy}, the engine has a problem: {problem}");
        }

        void Add(string name, long value) => totals[name] = totals.GetValueOrDefault(name) + value;

        Action Owner(ModelledBuffer buffer, int lane)
        {
            var random = new Random((round * 3) + lane);
            return () =>
            {
                // A buffer lives for about fifty steps.
                Operation operation = random.Next(50) > 0 ? (Operation)random.Next(1, (int)Operation.DisposeUnderPin)
                    : random.GetItems([Operation.Allocate, Operation.DisposeUnderPin, Operation.Dispose], 1)[0];
                buffer.Apply(operation, Place(random), Place(random));
                Interlocked.Increment(ref steps);
            };
        }

        void Meddle()
        {
            buffers[meddler.Next(buffers.Length)].Meddle(meddler);
            detached += heap.GetSnapshot().Buffers.Count(buffer => buffer.DetachedBytes > 0);
            Thread.Sleep(20);
        }
    }

    private static int Place(Random random) => random.Next(4) switch
    {
        0 => ModelledBuffer.MaxBytes,
        1 => random.Next(6) << 21,
        _ => random.Next(ModelledBuffer.MaxBytes),
    };

    private sealed record Holdings(int Mappings, int BufferMappings, int Descriptors, int DiskFiles, long ManagedBytes)
    {
        // The runtime opens descriptors of its own for a moment, as when it starts a thread. A leak shows in every reading.
        public static Holdings Measure()
        {
            Holdings[] readings = [.. Enumerable.Range(0, 3).Select(_ => Read())];
            return readings.MinBy(reading => reading.Descriptors)!;
        }

        private static Holdings Read()
        {
            Thread.Sleep(50);
            long managed = GC.GetTotalMemory(forceFullCollection: true);
            string[] maps = File.ReadAllLines("/proc/self/maps");
            string?[] open = [.. Directory.GetFileSystemEntries("/proc/self/fd").Select(path => new FileInfo(path).LinkTarget)];
            Report.Value("open", string.Join(' ', open.Where(target => !IsAssembly(target))));

            // Buffers lie from 16 to 80 TiB. A file without a name holds disk space only while it is open or mapped.
            return new Holdings(
                maps.Length,
                maps.Count(line => line.IndexOf('-') == 12 && line[0] is >= '1' and <= '4'),
                open.Count(target => !IsAssembly(target)),
                maps.Concat(open).Count(name => name?.EndsWith("(deleted)", StringComparison.Ordinal) == true
                    && !name.Contains("/memfd:", StringComparison.Ordinal)),
                managed);
        }

        private static bool IsAssembly(string? path) => path?.EndsWith(".dll", StringComparison.Ordinal) == true;
    }
}
