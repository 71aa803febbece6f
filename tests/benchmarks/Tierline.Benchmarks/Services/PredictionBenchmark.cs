using System.Text.Json.Nodes;
using Tierline.Benchmarks.Harness;

namespace Tierline.Benchmarks.Services;

/// <summary>What <c>tierline profile</c> predicts that <c>tierline run</c> saves in each service, against what it does.</summary>
/// <remarks>
/// Each service runs twice, under the same load. One copy is plain; its DRAM is read, and then it is profiled. The other is under
/// <c>run</c>, and its settled DRAM is the lower quartile of the recording's last half, which leaves out a sweep. Several run
/// side by side, since no time is measured; but not so many that their engines are short of a core.
/// </remarks>
internal static class PredictionBenchmark
{
    private const string ColdAfter = "5s";
    private const double Tolerance = 0.15;
    private const int AtOnce = 6;

    // Idle workers that spin take most of a service's CPU time at this load, and have no bearing on its memory.
    private static readonly (string, string) NoSpin = ("DOTNET_ThreadPool_UnfairSemaphoreSpinLimit", "0");

    // Side by side, pauses are slow. At the default of 1% memory would take minutes to settle, and again after a sweep.
    private static readonly (string, string)[] Hasty = [NoSpin, ("TIERLINE_SLOWDOWN", "20%"), ("TIERLINE_MAX_PAUSE", "200ms")];

    public static void Run(bool isQuick, string[] named)
    {
        Load[] loads = ServicesBenchmark.Choose(isQuick, named);
        var progress = new Progress(steps: 2 * loads.Chunk(AtOnce).Count());
        string[][] rows =
            [.. loads.Chunk(AtOnce).SelectMany(batch => Compare(batch, TimeSpan.FromSeconds(isQuick ? 0.5 : 70), progress))];
        Progress.End();
        Markdown.Head("Service", "Plain, MiB", "Under `run`", "Saved", "Predicted", "Error, %", $"Within {100 * Tolerance:0}%");
        Array.ForEach(rows, row => Markdown.Row(row));
    }

    private static string[][] Compare(Load[] loads, TimeSpan recording, Progress progress)
    {
        List<Pair> pairs = [];
        try
        {
            // Traffic would slow the loading of the others, so it begins when all have loaded.
            progress.Step("loading");
            Task<Pair>[] loading =
                [.. loads.Select(load => Task.Factory.StartNew(() => new Pair(load), TaskCreationOptions.LongRunning))];
            pairs.AddRange(loading.Select(task => task.Result));
            progress.Step("serving and profiling");
            Task<string[]>[] rows =
                [.. pairs.Select(pair => Task.Factory.StartNew(() => pair.Compare(recording), TaskCreationOptions.LongRunning))];
            return Task.WhenAll(rows).Result;
        }
        finally
        {
            pairs.ForEach(pair => pair.Dispose());
        }
    }

    private sealed class Pair(Load load) : IDisposable
    {
        private readonly Server _plain = new(load, coldAfter: null, NoSpin), _tiered = new(load, ColdAfter, Hasty);

        public string[] Compare(TimeSpan recording)
        {
            using Traffic toPlain = new(_plain, notesDram: false), toTiered = new(_tiered, notesDram: false);
            Thread.Sleep(recording / 6);
            long plain = _plain.DramBytes;
            Task<long> prediction = Task.Factory.StartNew(() => Predict(recording), TaskCreationOptions.LongRunning);
            Thread.Sleep(recording / 2);
            List<long> samples = [];
            do
            {
                samples.Add(_tiered.DramBytes);
            }
            while (!prediction.Wait(recording / 30));

            long tiered = samples.Order().ElementAt(samples.Count / 4), saved = plain - tiered;
            double error = ((double)prediction.Result / saved) - 1;
            return
            [
                load.Title, $"{plain / MiB}", $"{tiered / MiB}", $"{saved / MiB}", $"{prediction.Result / MiB}",
                $"{100 * error:+0.0;-0.0}", Math.Abs(error) <= Tolerance ? "met" : "missed",
            ];
        }

        public void Dispose()
        {
            _plain.Dispose();
            _tiered.Dispose();
        }

        private long Predict(TimeSpan recording)
        {
            string path = Path.GetTempFileName();
            string profile = Sibling.Finish(Sibling.Start(
                "sdk/Tierline.Tool", "profile", "--pid", $"{_plain.Id}", "--cold-after", ColdAfter,
                "--duration", $"{recording.TotalSeconds}s", "--json", "-o", path));
            File.Delete(path);
            return (long)JsonNode.Parse(profile)!["prediction"]!["savedBytes"]!;
        }
    }
}
