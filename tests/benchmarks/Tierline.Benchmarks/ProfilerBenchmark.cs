using System.Diagnostics;
using Tierline.Benchmarks.Harness;

namespace Tierline.Benchmarks;

/// <summary>
/// What <c>tierline profile --pid</c> costs a process: its speed over a whole recording, from the command's start to its end,
/// against its speed just before and just after. The command runs on the same machine.
/// </summary>
internal static class ProfilerBenchmark
{
    public static void Run(bool isQuick)
    {
        (string mebibytes, int rounds, double seconds) = isQuick ? ("8", 1, 0.6) : ("512", 3, 30);
        string profile = Path.GetTempFileName();
        Markdown.Head("Target", "Slowdown over a recording, %");
        foreach (string workload in isQuick ? ["gups"] : (string[])["gups", "allocate"])
        {
            using Process target = Sibling.Start("tests/programs/Oblivious", "speed", workload, mebibytes);
            string id = target.StandardOutput.ReadLine()!.Split(' ')[1];
            double Idle() => Speed(target, () => Thread.Sleep(TimeSpan.FromSeconds(seconds / 6)));
            Idle();
            List<double> slowdowns = [];
            for (double before = Idle(); slowdowns.Count < rounds;)
            {
                string duration = $"{(workload == "gups" ? seconds : seconds / 3)}s";
                double during = Speed(target, () => Sibling.Finish(
                    Sibling.Start("sdk/Tierline.Tool", "profile", "--pid", id, "--duration", duration, "-o", profile)));
                double after = Idle();
                slowdowns.Add((((before + after) / 2 / during) - 1) * 100);
                before = after;
            }

            Markdown.Row(
                workload == "gups" ? $"Random updates of {mebibytes} MiB, beside as much that is cold" : "Nothing but allocation",
                Size.Spread(slowdowns, "0.0"));
            target.StandardInput.Close();
            target.WaitForExit();
        }

        File.Delete(profile);
    }

    private static double Speed(Process target, Action meanwhile)
    {
        double[] Ask()
        {
            target.StandardInput.WriteLine();
            return Array.ConvertAll(target.StandardOutput.ReadLine()!.Split(' '), word => double.Parse(word, null));
        }

        double[] before = Ask();
        meanwhile();
        double[] after = Ask();
        return (after[0] - before[0]) / (after[1] - before[1]);
    }
}
