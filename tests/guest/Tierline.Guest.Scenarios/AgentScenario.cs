using System.Diagnostics;
using System.Globalization;

namespace Tierline.Guest.Scenarios;

/// <summary>Has the command tier an application that knows nothing of it, and asks the kernel where its arrays are.</summary>
internal static class AgentScenario
{
    private const string Tool = "/app/Tierline.Tool.dll", Application = "/app/Oblivious.dll arrays quiet check";

    public static void Run(string[] args)
    {
        bool isAttach = args[0] == "attach";
        using Process application = Start(isAttach ? Application : $"{Tool} run -- dotnet {Application}");
        string id = application.StandardOutput.ReadLine()!.Split(' ')[1];
        application.StandardInput.WriteLine("where");
        long[] addresses = [.. application.StandardOutput.ReadLine()!.Split(' ').Select(word => Hex(word.Split('=')[1]))];
        using Process? tool = isAttach ? Start($"{Tool} attach {id}") : null;
        double Moved(long start, long bytes) => 1.0 * (isAttach ? Swapped(id, start, bytes) : OnNodes(id, start, bytes)) / bytes;

        Goal.Await(
            new("cold", () => Moved(addresses[1], 80 * MiB), AtLeast: 0.95),
            new("references", () => Moved(addresses[2], 16 * MiB), AtLeast: 0.95),
            new("hot", () => Moved(addresses[0], 24 * MiB), AtLeast: 0, AtMost: 0));
        if (tool is not null)
        {
            // It takes its last observation while the application is still there.
            Process.Start("kill", ["-TERM", $"{tool.Id}"]).WaitForExit();
            tool.WaitForExit();
        }

        application.StandardInput.Close();
        application.WaitForExit();
        Report.Value("exit", application.ExitCode + (tool?.ExitCode ?? 0));
        Console.Write(tool?.StandardOutput.ReadToEnd());
    }

    /// <summary>
    /// Reports the memory load that the GC sees under a limit, plainly and once the cold arrays are on storage.
    /// </summary>
    public static void CompareLoads()
    {
        using (Process plain = Start(Application))
        {
            plain.StandardOutput.ReadLine();
            Report.Value("plainLoad", Load(plain));
            plain.Kill();
            plain.WaitForExit();
        }

        using Process tiered = Start($"{Tool} run --max-pause 5s -- dotnet {Application}");
        tiered.StandardOutput.ReadLine();
        Goal.Await(new Goal("saved", () => OtherProcess.FileBytes(tiered.Id) - OtherProcess.CachedBytes(tiered.Id), 170 * MiB));
        Report.Value("tieredLoad", Load(tiered));
        tiered.StandardInput.Close();
        tiered.WaitForExit();
        Report.Value("exit", tiered.ExitCode);

        static string? Load(Process application)
        {
            application.StandardInput.WriteLine("load");
            return application.StandardOutput.ReadLine();
        }
    }

    private static Process Start(string arguments) =>
        Process.Start(new ProcessStartInfo("dotnet", arguments) { RedirectStandardInput = true, RedirectStandardOutput = true })!;

    private static long Hex(string text) => long.Parse(text, NumberStyles.HexNumber, null);

    // A watched array has mappings of its own, so each that begins in it lies in it.
    private static long OnNodes(string id, long start, long bytes) => File.ReadLines($"/proc/{id}/numa_maps")
        .Select(line => line.Split(' '))
        .Where(words => (ulong)(Hex(words[0]) - start) < (ulong)bytes)
        .SelectMany(words => words.Where(word => word is ['N', '2' or '3', '=', ..]))
        .Sum(word => long.Parse(word[3..], null) * Environment.SystemPageSize);

    private static long Swapped(string id, long start, long bytes)
    {
        const int EntryBytes = 8, SwappedBit = 1 << 6;
        byte[] entries = new byte[bytes / Environment.SystemPageSize * EntryBytes];
        using var pages = File.OpenHandle($"/proc/{id}/pagemap");
        RandomAccess.Read(pages, entries, start / Environment.SystemPageSize * EntryBytes);
        return entries.Chunk(EntryBytes).LongCount(entry => (entry[^1] & SwappedBit) != 0) * Environment.SystemPageSize;
    }
}
