using System.Diagnostics;

namespace Tierline.Guest.Scenarios;

/// <summary>Has the command tier the small objects of an application, through a compacting collection.</summary>
internal static class OldHeapScenario
{
    private const long Records = 48 * MiB, Held = Records + (16 * MiB);

    // With the runtime's own memory, of which there is no less than this.
    private const long Whole = Held + (8 * MiB);

    /// <param name="args">The tier. With storage, also the folder of the cgroup whose limit it is to approach.</param>
    public static void Run(string[] args)
    {
        using Process application = Process.Start(new ProcessStartInfo(
            "dotnet", $"/app/Tierline.Tool.dll run --max-pause 5s -- dotnet /app/Bystander.dll old-heap {Records / MiB}")
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
        })!;
        application.StandardOutput.ReadLine();
        double Saved() => args[0] == "numa" ? OnNodes(application.Id) : Whole - OtherProcess.DramBytes(application.Id);

        Goal.Await(new Goal("saved", Saved, AtLeast: Held * 0.6));
        long faults = OtherProcess.MajorFaults(application.Id);
        Tell("collect compacting");
        Report.Value("faults", OtherProcess.MajorFaults(application.Id) - faults);
        Goal.Await(new Goal("savedAgain", Saved, AtLeast: Held * 0.6));
        if (args is [_, string cgroup])
        {
            // With all of its heap in DRAM, it will have nine tenths of the limit.
            long limit = long.Parse(File.ReadAllText($"{cgroup}/memory.max"), null);
            long more = (limit * 9 / 10) - Whole - (24 * MiB);
            Tell($"lock {more / MiB}");
            Goal.Await(new Goal("back", () => OtherProcess.DramBytes(application.Id) - more, AtLeast: Whole));
            Tell("collect compacting");
        }

        application.StandardInput.Close();
        Report.Value("wrong", application.StandardOutput.ReadLine()?.Split(' ')[1]);
        application.WaitForExit();

        void Tell(string command)
        {
            application.StandardInput.WriteLine(command);
            application.StandardOutput.ReadLine();
        }
    }

    private static long OnNodes(int process) => File.ReadAllText($"/proc/{process}/numa_maps").Split(' ', '\n')
        .Where(word => word is ['N', '2' or '3', '=', ..]).Sum(word => long.Parse(word[3..], null) * Environment.SystemPageSize);
}
