using System.Diagnostics;
using Tierline.Benchmarks.Harness;

namespace Tierline.Benchmarks;

/// <summary>
/// What <c>tierline profile --pid</c> costs a process: its speed over a whole recording, from the command's start to its end,
/// against its speed just before and just after. The command runs on the same machine. The control (A/A) is the first half of
/// each rest against the second.
/// </summary>
/// <remarks>
/// Allocation has phases that differ by a quarter, as the GC gives memory back and faults it in again. So that process takes
/// short turns with a twin that nobody watches, in the same phase. It is timed by the clock and the twin by its CPU time, so
/// that a core which the command takes counts against the command.
/// </remarks>
internal static class ProfilerBenchmark
{
    private const string Project = "tests/programs/Oblivious";

    // Student's t for 95%, by the count of figures.
    private static readonly double[] Deviations = [double.NaN, double.NaN, 12.71, 4.30, 3.18, 2.78, 2.57, 2.45, 2.36, 2.31];

    public static void Run(bool isQuick)
    {
        (string mebibytes, TimeSpan second) = isQuick ? ("8", TimeSpan.FromSeconds(0.02)) : ("512", TimeSpan.FromSeconds(1));
        Markdown.Head("The process does", "Recording", "Slowdown, %", "A/A, %");
        using (var updates = new Target("gups", mebibytes))
        {
            string title = $"Random updates of {mebibytes} MiB, beside as much that is cold";
            Measure(title, updates, 30, isQuick ? 1 : 3, second, work =>
            {
                double[] before = updates.Ask();
                work.Wait();
                double[] after = updates.Ask();
                return (after[0] - before[0]) / (after[1] - before[1]);
            });
        }

        using Target allocator = new("allocate-in-turns", mebibytes), twin = new("allocate-in-turns", mebibytes);
        Measure("Nothing but allocation", allocator, 10, isQuick ? 1 : 8, second, work =>
        {
            (double ownTicks, double twinTicks) = (0, 0);
            do
            {
                (ownTicks, twinTicks) = (ownTicks + allocator.Ask()[0], twinTicks + twin.Ask()[1]);
            }
            while (!work.IsCompleted);
            return twinTicks / ownTicks;
        });
    }

    private static void Measure(string title, Target target, int seconds, int rounds, TimeSpan second, Func<Task, double> speedIn)
    {
        string profile = Path.GetTempFileName(), duration = $"{(seconds * second).TotalSeconds}s";
        List<double> slowdowns = [], controls = [];
        double Rest()
        {
            (double first, double last) = (speedIn(Task.Delay(1.5 * second)), speedIn(Task.Delay(1.5 * second)));
            controls.Add((first / last) - 1);
            return (first + last) / 2;
        }

        speedIn(Task.Delay(3 * second));
        for (double before = Rest(); slowdowns.Count < rounds;)
        {
            Task recording = Task.Run(() => Sibling.Finish(
                Sibling.Start("sdk/Tierline.Tool", "profile", "--pid", target.Id, "--duration", duration, "-o", profile)));
            (double during, double after) = (speedIn(recording), Rest());
            recording.Wait();
            slowdowns.Add(((before + after) / 2 / during) - 1);
            before = after;
        }

        Markdown.Row(title, $"{seconds} s", MeanOf(slowdowns), MeanOf(controls));
        File.Delete(profile);
    }

    // In percent, with its 95% confidence interval.
    private static string MeanOf(List<double> shares)
    {
        double mean = shares.Average(), squares = shares.Sum(share => Math.Pow(share - mean, 2));
        double margin = Deviations[shares.Count] * Math.Sqrt(squares / (shares.Count - 1) / shares.Count);
        return $"{100 * mean:0.0} ± {100 * margin:0.0}";
    }

    private sealed class Target : IDisposable
    {
        private readonly Process _process;

        public Target(string workload, string mebibytes)
        {
            _process = Sibling.Start(Project, "speed", workload, mebibytes);
            Id = _process.StandardOutput.ReadLine()!.Split(' ')[1];
        }

        public string Id { get; }

        public double[] Ask()
        {
            _process.StandardInput.WriteLine();
            return Array.ConvertAll(_process.StandardOutput.ReadLine()!.Split(' '), word => double.Parse(word, null));
        }

        public void Dispose()
        {
            _process.StandardInput.Close();
            _process.WaitForExit();
            _process.Dispose();
        }
    }
}
