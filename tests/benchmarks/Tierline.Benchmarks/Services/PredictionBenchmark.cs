using System.Text.Json.Nodes;
using Tierline.Benchmarks.Harness;

namespace Tierline.Benchmarks.Services;

/// <summary>What <c>tierline profile</c> predicts that <c>tierline run</c> saves in each service, against what it does.</summary>
/// <remarks>
/// Each service runs three times, under the same load: plainly, under <c>run</c>, and plainly with the profiler. The first two
/// are read over the recording's last half, as their young generations fill at the same pace. The lower quartile of each leaves
/// out a sweep. Several run side by side, since no time is measured; but not so many that their engines lack a core.
/// </remarks>
internal static class PredictionBenchmark
{
    private const string ColdAfter = "5s";
    private const double Tolerance = 0.15;
    private const int AtOnce = 4;

    // Idle workers that spin take most of a service's CPU time at this load, and have no bearing on its memory.
    private static readonly (string, string) NoSpin = ("DOTNET_ThreadPool_UnfairSemaphoreSpinLimit", "0");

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
        List<Copies> all = [];
        try
        {
            // Traffic would slow the loading of the others, so it begins when all have loaded.
            progress.Step("loading");
            Task<Copies>[] loading =
                [.. loads.Select(load => Task.Factory.StartNew(() => new Copies(load), TaskCreationOptions.LongRunning))];
            all.AddRange(loading.Select(task => task.Result));
            progress.Step("serving and profiling");
            Task<string[]>[] rows =
                [.. all.Select(each => Task.Factory.StartNew(() => each.Compare(recording), TaskCreationOptions.LongRunning))];
            return Task.WhenAll(rows).Result;
        }
        finally
        {
            all.ForEach(copies => copies.Dispose());
        }
    }

    private sealed class Copies(Load load) : IDisposable
    {
        private readonly Server _plain = new(load, coldAfter: null, NoSpin), _tiered = new(load, ColdAfter, NoSpin);
        private readonly Server _profiled = new(load, coldAfter: null, NoSpin);

        public string[] Compare(TimeSpan recording)
        {
            using Traffic toPlain = new(_plain, notesDram: false), toTiered = new(_tiered, notesDram: false);
            using Traffic toProfiled = new(_profiled, notesDram: false);
            Thread.Sleep(recording / 6);
            Task<long> prediction = Task.Factory.StartNew(() => Predict(recording), TaskCreationOptions.LongRunning);
            Thread.Sleep(recording / 2);
            List<(long Plain, long Tiered)> samples = [];
            do
            {
                samples.Add((_plain.DramBytes, _tiered.DramBytes));
            }
            while (!prediction.Wait(recording / 30));

            long plain = samples.Select(each => each.Plain).Order().ElementAt(samples.Count / 4);
            long tiered = samples.Select(each => each.Tiered).Order().ElementAt(samples.Count / 4), saved = plain - tiered;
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
            _profiled.Dispose();
        }

        private long Predict(TimeSpan recording)
        {
            string path = Path.GetTempFileName();
            string profile = Sibling.Finish(Sibling.Start(
                "sdk/Tierline.Tool", "profile", "--pid", $"{_profiled.Id}", "--cold-after", ColdAfter,
                "--duration", $"{recording.TotalSeconds}s", "--json", "-o", path));
            File.Delete(path);
            return (long)JsonNode.Parse(profile)!["prediction"]!["savedBytes"]!;
        }
    }
}
