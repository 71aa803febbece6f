using System.Reflection.PortableExecutable;
using System.Runtime.Versioning;

namespace Tierline.Collector.Tests;

/// <summary>One variable that names the agent folder has a process tiered, and harms none that it cannot serve.</summary>
[UnsupportedOSPlatform("windows")]
public sealed class AgentFolderTests : Bench
{
    private const string Hooks = "DOTNET_STARTUP_HOOKS";

    // A busy machine would give many shorter pauses up.
    private static readonly (string, string)[] Eager = [("TIERLINE_COLD_AFTER", "300ms"), ("TIERLINE_MAX_PAUSE", "200ms")];

    private static readonly string Shipped = Path.Combine(AppContext.BaseDirectory, "agent");
    private static readonly string Hook = Path.Combine(Shipped, "Tierline.Hook.dll");
    private static readonly string[] Control = [Host, Path.Combine(Shipped, "Tierline.Control.dll")];

    [SkippableTheory]
    [InlineData("tierline agent")]
    [InlineData("its own command")]
    public void The_folder_is_written_for_every_user_and_platform(string by)
    {
        string folder = Path.Combine(Folder, "opt", "tierline");
        string[] command = by == "tierline agent" ? [.. Tool, "agent"] : [.. Control, "copy"];

        Outcome outcome = Start(["sh", "-c", "umask 077; exec \"$@\"", "sh", .. command, "opt/tierline"]).Finish();

        Assert.Equal(new Outcome(0, $"{Hooks}={folder}/Tierline.Hook.dll\n", ""), outcome);
        Assert.Equal(Names(Shipped), Names(folder));
        Assert.All([folder, Path.GetDirectoryName(folder)], each => Assert.Equal("755", Mode(each)));
        Assert.All(Directory.GetFiles(folder), file => Assert.Equal("644", Mode(file)));
        Assert.All(Directory.GetFiles(folder, "*.dll"), file =>
        {
            using var image = new PEReader(File.OpenRead(file));
            Assert.Equal(CorFlags.ILOnly, image.PEHeaders.CorHeader.Flags);
            Assert.Equal(Machine.I386, image.PEHeaders.CoffHeader.Machine);
        });

        static string[] Names(string folder) => [.. Directory.GetFileSystemEntries(folder).Select(Path.GetFileName).Order()];

        static string Mode(string path) => Convert.ToString((int)File.GetUnixFileMode(path), 8);
    }

    [SkippableTheory]
    [InlineData("a:b")]
    [InlineData("/dev/null/agent")]
    [InlineData("")]
    public void A_folder_that_cannot_be_used_is_refused(string folder)
    {
        Outcome outcome = Tierline(["agent", folder]).Finish();

        Assert.Equal((1, ""), (outcome.ExitCode, outcome.Output));
        Assert.Matches(@"^error: the agent cannot be written to .*$", outcome.Errors);
        Assert.Empty(Directory.GetFileSystemEntries(Folder));
    }

    [SkippableFact]
    public void A_process_is_tiered_and_can_be_looked_at_while_its_folder_is_written_again()
    {
        Child application = StartPool([], Write());
        int process = AwaitOnDisk(application);

        Write();
        Outcome top = Tierline(["top", $"{process}", "--json", "--duration", "2s"]).Wait();
        Outcome profile = Tierline(["profile", "--pid", $"{process}", "--duration", "2s"]).Wait();

        Assert.Equal((0, 0), (top.ExitCode, profile.ExitCode));
        Assert.Contains("\"storage\"", top.Output);
        Assert.Equal(1, Copies(process));
        Assert.Equal(1, Reports(application));
    }

    [SkippableFact]
    public void The_folders_command_stops_and_starts_the_tiering()
    {
        Child application = StartPool([], Hook);
        int process = AwaitOnDisk(application);

        // As in a container, it inherits the hook. A wrong setting would show if that were loaded.
        Outcome Send(string verb) => Start([.. Control, verb, $"{process}"], (Hooks, Hook), ("TIERLINE_TIERS", "tape")).Finish();
        Outcome stop = Send("stop");

        Assert.Equal((0, "", "0 0"), (stop.ExitCode, stop.Errors, application.Ask("")));
        Assert.Equal((2, 0), (Send("halt").ExitCode, Send("start").ExitCode));
        AwaitOnDisk(application, process);
        Assert.Equal(1, Reports(application));
    }

    [SkippableTheory]
    [InlineData("run")]
    [InlineData("twice")]
    [InlineData("library first")]
    [InlineData("library last")]
    public void Beside_another_way_in_a_process_has_one_manager(string way)
    {
        string library = typeof(Tiered).Assembly.Location;
        Child application = way switch
        {
            "run" => StartPool([.. Tool, "run", "--"], Hook),
            "twice" => StartPool([], $"{Hook}:{Write()}"),
            "library first" => StartPool([], $"{library}:{Hook}"),
            _ => StartPool([], $"{Hook}:{library}"),
        };

        int process = AwaitOnDisk(application);

        Assert.Single(Threads(process), name => name == "Tierline survey\n");
        Assert.Equal(way == "library first" ? 0 : 1, Reports(application));
    }

    [SkippableFact]
    public void A_command_that_profile_starts_is_only_watched()
    {
        Child application = StartPool([.. Tool, "profile", "--"], Hook);
        int process = application.AwaitReady();

        Await(process, profile => profile.Sites.Sum(site => site.ColdBytes) >= 40 * MiB);

        Assert.Equal(("0 0", 1), (application.Ask(""), Copies(process)));
        Assert.Single(Threads(process), name => name == "Tierline survey\n");
    }

    [SkippableFact]
    public void An_application_keeps_its_own_copy_of_the_library()
    {
        Child application = Start(Aware, (Hooks, Hook));
        application.AwaitReady();

        Assert.Matches("^buffers=2 .*sources=1 copies=2$", application.Ask(""));
        Assert.Equal(0, application.Finish().ExitCode);
    }

    [SkippableFact]
    public void The_sdks_own_processes_are_left_alone()
    {
        (string, string)[] variables = [(Hooks, Hook), ("TIERLINE_COLD_AFTER", "soon")];

        Outcome outcome = Start([Host, "msbuild", "-version"], variables).Finish();

        Assert.Equal((0, ""), (outcome.ExitCode, outcome.Errors));
    }

    [SkippableTheory]
    [InlineData("TIERLINE_COLD_AFTER", "soon")]
    [InlineData("TIERLINE_TIERS", "tape")]
    [InlineData("TIERLINE_STORAGE_DIR", "/dev/null/cold")]
    public void A_wrong_setting_costs_one_line(string name, string value) =>
        Assert.Contains(value, Complaint((Hooks, Hook), (name, value)));

    [SkippableTheory]
    [InlineData("Tierline.dll", false)]
    [InlineData("Tierline.dll", true)]
    [InlineData("Tierline.Agent.dll", false)]
    [InlineData("Tierline.Agent.dll", true)]
    public void A_file_that_is_missing_or_cut_short_costs_one_line(string name, bool exists)
    {
        string hook = Write(), file = Path.Combine(Path.GetDirectoryName(hook), name);
        File.Delete(file);
        if (exists)
        {
            File.WriteAllBytes(file, File.ReadAllBytes(Path.Combine(Shipped, name))[..1000]);
        }

        Assert.Contains("write its folder again", Complaint((Hooks, hook)));
    }

    private static int AwaitOnDisk(Child application) => AwaitOnDisk(application, application.AwaitReady());

    private static int AwaitOnDisk(Child application, int process)
    {
        Assert.True(Workers.WaitUntil(
            () => application.Ask("").Split(' ').All(mebibytes => int.Parse(mebibytes, null) >= 20)
                && OtherProcess.CachedBytes(process) < 8 * MiB,
            pollMilliseconds: 200));
        return process;
    }

    private static int Copies(int process) => File.ReadLines($"/proc/{process}/maps")
        .Where(line => line.Contains("/Tierline.dll", StringComparison.Ordinal))
        .DistinctBy(line => line[line.IndexOf('/', StringComparison.Ordinal)..])
        .Count();

    private static string[] Threads(int process) => [.. Directory.GetDirectories($"/proc/{process}/task").Select(task =>
    {
        try
        {
            return File.ReadAllText($"{task}/comm");
        }
        catch (IOException)
        {
            return "ended";
        }
    })];

    private static int Reports(Child application)
    {
        Outcome outcome = application.Finish();
        Assert.Equal((0, "wrong 0\n"), (outcome.ExitCode, outcome.Output));
        return outcome.Errors.Split('\n').Count(line => line.Contains(") saved ", StringComparison.Ordinal));
    }

    private Child StartPool(string[] through, string hooks) =>
        StartConfined([.. through, .. Bystander, "pool"], [.. Eager, (Hooks, hooks)]);

    private string Write() => Tierline(["agent", "copy"]).Finish().Output.TrimEnd()[(Hooks.Length + 1)..];

    private string Complaint(params (string, string)[] variables)
    {
        Outcome outcome = Start([.. Oblivious, "echo", "7", "word"], variables).Finish();
        Assert.Equal((7, "word\n"), (outcome.ExitCode, outcome.Output));
        Assert.Matches(@"^tierline: Oblivious .*runs untiered.*\nto standard error$", outcome.Errors);
        return outcome.Errors;
    }
}
