using System.Text.RegularExpressions;
using Tierline.Control;

namespace Tierline.Collector.Tests;

/// <summary><c>tierline stop</c>, <c>start</c>, <c>set</c> and <c>status</c>, on real processes.</summary>
public sealed class ControlTests : Bench
{
    private const long Cold = 96 * MiB;

    [SkippableTheory]
    [InlineData("objects")]
    [InlineData("malloc")]
    [InlineData("arenas")]
    [InlineData("blocks")]
    public void A_stop_brings_all_back_and_releases_the_files_and_a_start_takes_it_out_again(string store)
    {
        Child application = Run(store, ("DOTNET_EnableDiagnostics", "0"));
        AwaitSaving(application.Id);

        Outcome stop = Order("stop", application.Id);

        Assert.Matches(@"^process: stopped; [\d.]+ MiB came back to DRAM, and it holds no disk space\n$", stop.Output);
        Assert.Equal((0, 0), (stop.ExitCode, OtherProcess.FileBytes(application.Id)));
        Assert.DoesNotContain("/#", File.ReadAllText($"/proc/{application.Id}/maps"));
        Assert.InRange(OtherProcess.DramBytes(application.Id), Cold * 0.9, long.MaxValue);

        Assert.Equal(0, Order("start", application.Id).ExitCode);
        AwaitSaving(application.Id);
        Assert.Equal("wrong 0\n", application.Finish().Output);
    }

    [SkippableFact]
    public void No_byte_is_wrong_though_it_is_stopped_and_started_while_its_owners_move_and_free_it()
    {
        Child application = StartConfined([.. Tool, "run", "--cold-after", "200ms", "--", .. Stores, "restless", "192"]);
        application.AwaitReady();
        for (int round = 0; round < 3; round++)
        {
            Assert.True(Workers.WaitUntil(() => Saved(application.Id) > 16 * MiB));
            Assert.StartsWith("process: stopped", Order("stop", application.Id).Output);
            Order("start", application.Id);
        }

        Assert.Equal("wrong 0\n", application.Finish().Output);
    }

    [SkippableFact]
    public void A_process_that_begins_stopped_and_patient_obeys_the_command()
    {
        Child application = Run("malloc", ("TIERLINE_ENABLED", "false"), ("TIERLINE_COLD_AFTER", "1h"));
        Assert.StartsWith("process: stopped, with a cold time of 3600 s", Order("status", application.Id).Output);
        Assert.Equal(0, Tierline(["start", $"{application.Id}"]).Finish().ExitCode);
        Assert.True(Workers.WaitUntil(() => Order("status", application.Id).Output.Contains("not idle for long enough")));

        Outcome set = Tierline(["set", $"{application.Id}", "--cold-after", "1s", "--slowdown", "12.5%"]).Finish();

        Assert.Equal("process: tiering, with a cold time of 1 s and a slowdown of at most 12.5%\n", set.Output);
        AwaitSaving(application.Id);
    }

    [SkippableFact]
    public void A_stop_reaches_the_program_s_own_copy_of_the_library_beside_the_agent_s()
    {
        Child application = StartConfined([.. Tool, "run", "--", .. Aware], ("TIERLINE_MAX_PAUSE", "1s"));
        application.AwaitReady();
        Assert.True(Workers.WaitUntil(() => Saved(application.Id) > 60 * MiB), $"{Saved(application.Id)} bytes");

        Outcome stop = Order("stop", application.Id);

        Assert.Contains("default: stopped", stop.Output);
        Assert.Contains("process: stopped", stop.Output);
        Assert.Equal((0, 0), (stop.ExitCode, OtherProcess.FileBytes(application.Id)));
    }

    [SkippableFact]
    public void A_buffer_that_is_a_mapping_of_its_file_comes_back_and_keeps_that()
    {
        Child application = StartConfined(Aware);
        application.AwaitReady();
        Assert.True(Workers.WaitUntil(() => Saved(application.Id) >= 32 * MiB));

        Outcome stop = Order("stop", application.Id);

        Assert.Matches("32 MiB came back to DRAM.* keep 32 MiB of disk until they are disposed", stop.Output);
    }

    [SkippableFact]
    public void Without_a_pause_it_says_what_is_still_in_files_and_a_second_stop_releases_that()
    {
        Child application = Run("malloc");
        AwaitSaving(application.Id);
        Order("set", application.Id, "--slowdown=0%");

        Outcome first = Order("stop", application.Id);
        Order("set", application.Id, "--slowdown=1%");
        Outcome second = Order("stop", application.Id);

        Assert.Matches("is still in files, because no pause is possible: TolerableSlowdown is 0", first.Output);
        Assert.Equal((1, 0, 0), (first.ExitCode, second.ExitCode, OtherProcess.FileBytes(application.Id)));
        Assert.Equal("wrong 0\n", application.Finish().Output);
    }

    [SkippableFact]
    public void Another_user_is_refused()
    {
        Require.That(Environment.IsPrivilegedProcess, "only root can be two users");
        Child application = Run("malloc");

        // With this one capability it can read the command wherever that is built, and list the process's descriptors too.
        Outcome refused = Start(
        [
            "setpriv", "--reuid=65534", "--regid=65534", "--clear-groups", "--inh-caps=+dac_read_search",
            "--ambient-caps=+dac_read_search", .. Tool, "stop", $"{application.Id}",
        ]).Finish();

        Assert.Equal(1, refused.ExitCode);
        Assert.Contains("belongs to another user", refused.Errors);
        Assert.StartsWith("process: tiering", Order("status", application.Id).Output);
    }

    [SkippableTheory]
    [InlineData(2, "ColdAfter (TIERLINE_COLD_AFTER) cannot be '30'", "set", "1", "--cold-after", "30")]
    [InlineData(2, "--slowdown takes a percentage", "set", "1", "--slowdown")]
    [InlineData(2, "there is no flag '--tiers'", "set", "1", "--tiers", "none")]
    [InlineData(2, "use stop PID", "set", "1")]
    [InlineData(2, "a process id is a whole number", "stop", "../self")]
    [InlineData(1, "there is no running process with id 2147483647", "stop", "2147483647")]
    public void A_wrong_order_is_explained(int code, string message, params string[] arguments)
    {
        Require.Linux();
        var errors = new StringWriter();

        Assert.Equal(code, Remote.Run(arguments, TextWriter.Null, errors));
        Assert.Contains(message, errors.ToString());
    }

    [SkippableFact]
    public void A_process_that_tiers_nothing_is_named_as_such()
    {
        Child plain = Start(["sh", "-c", "echo ready $$; read line"]);

        Assert.Contains("tiers no memory", Order("stop", plain.AwaitReady()).Errors);
    }

    [SkippableTheory]
    [InlineData("objects")]
    [InlineData("sqlite")]
    public void The_report_s_lines_add_up_to_the_kernel_s_count(string store)
    {
        Child application = Run(store);
        AwaitSaving(application.Id);

        // The process goes on changing, so a report counts only between two readings that agree.
        (string report, long kernel) = ("", 0);
        Assert.True(Workers.WaitUntil(() =>
        {
            (kernel, report) = (OtherProcess.ResidentBytes(application.Id), Order("status", application.Id).Output);
            return Math.Abs(OtherProcess.ResidentBytes(application.Id) - kernel) < MiB / 4;
        }));

        double[] left = [.. Regex.Matches(report, @"left ([\d.]+) ([KM])iB").Select(Mebibytes)];
        double total = Mebibytes(Regex.Match(report, @"holds ([\d.]+) (M)iB"));
        Assert.InRange(left.Sum(), total - 0.2, total + 0.2);
        Assert.InRange(total, (kernel / (double)MiB) - 3, (kernel / (double)MiB) + 3);
        Assert.Contains("the files of the program", report);
        Assert.Contains("the code that the runtime has compiled", report);

        static double Mebibytes(Match size) =>
            double.Parse(size.Groups[1].Value, null) / (size.Groups[2].Value is "K" ? 1024 : 1);
    }

    [SkippableFact]
    public void The_program_s_own_listener_gets_the_saving_and_its_costs_by_kind()
    {
        Outcome outcome = StartConfined([.. Tool, "run", "--", .. Bystander, "tiered", "metrics"]).Finish();

        var values = outcome.Output.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => line.Split('='))
            .ToDictionary(pair => pair[0], pair => double.Parse(pair[1], null));
        Assert.InRange(values["tierline.memory.saved process malloc"], 20 * MiB, 25 * MiB);
        Assert.InRange(values["tierline.disk.usage process malloc"], 20 * MiB, 25 * MiB);
        Assert.Equal((0, 1), (values["tierline.memory.saved process small_objects"], values["tierline.enabled process"]));
        Assert.InRange(values["tierline.kind.pauses process malloc"], 1, values["tierline.pauses process"]);
        Assert.InRange(values["tierline.kind.slowdown.time process malloc"], 1e-6, 60);
        Assert.Equal(Platform.ProcessWide.Current.Limit.Read().LimitBytes, values["tierline.disk.limit process"]);
    }

    private static long Saved(int process) => OtherProcess.FileBytes(process) - OtherProcess.CachedBytes(process);

    private static void AwaitSaving(int process) =>
        Assert.True(Workers.WaitUntil(() => Saved(process) >= Cold * 0.7), Order("status", process).Output);

    private static Outcome Order(string verb, int process, params string[] flags)
    {
        (StringWriter output, StringWriter errors) = (new(), new());
        return new Outcome(Remote.Run([verb, $"{process}", .. flags], output, errors), $"{output}", $"{errors}");
    }

    private Child Run(string store, params (string, string)[] variables)
    {
        Child application = StartConfined(
            [.. Tool, "run", "--max-pause", "1s", "--", .. Stores, store, $"{Cold * 10 / 9 / MiB}"], variables);
        application.AwaitReady();
        return application;
    }
}
