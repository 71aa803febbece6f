using System.Text.Json.Nodes;

namespace Tierline.Collector.Tests;

public sealed class CommandTests : Bench
{
    [SkippableTheory]
    [InlineData("profile")]
    [InlineData("run")]
    public void A_launched_command_keeps_its_arguments_input_output_and_exit_code(string verb)
    {
        string[] words = ["--help", "--", "two words", "", "@file", "$HOME", "\"é\""];
        Child tool = Tierline([verb, "--", "sh", "-c", "\"$@\"; exit $?", "sh", .. Oblivious, "echo", "42", .. words]);

        Outcome outcome = tool.Finish("typed");

        Assert.Equal((42, $"{string.Join('|', words)}\ntyped"), (outcome.ExitCode, outcome.Output));
        Assert.Contains("to standard error", outcome.Errors);
        Assert.Equal(verb == "profile" ? "Oblivious" : null, File.Exists(ProfilePath)
            ? ProfileFile.Read(ProfilePath).Process.Name
            : null);
    }

    [SkippableTheory]
    [InlineData("INT", 130)]
    [InlineData("TERM", 143)]
    [InlineData("USR1", 138)]
    public void A_signal_reaches_the_launched_command_and_the_profile_is_written(string signal, int exitCode)
    {
        Child tool = Tierline(["profile", "--", .. Oblivious, "arrays", "quiet"]);
        Await(tool.AwaitReady(), view => view.Sites.Count > 3);

        Child.Signal(tool.Id, signal);

        Assert.Equal(exitCode, tool.Wait().ExitCode);
        Assert.NotEmpty(ProfileFile.Read(ProfilePath).Sites);
    }

    [SkippableFact]
    public void A_launched_script_is_ended_by_a_broken_pipe_as_in_a_shell() =>
        Assert.Equal(141, Tierline(["run", "--", "sh", "-c", "kill -PIPE $$"]).Finish().ExitCode);

    [SkippableFact]
    public void After_its_duration_the_profile_is_written_and_the_command_goes_on_where_top_can_watch_it()
    {
        Child tool = Tierline(["profile", "--duration", "5s", "--", .. Oblivious, "arrays", "quiet"]);
        int process = tool.AwaitReady();
        Assert.True(Workers.WaitUntil(() => File.Exists(ProfilePath)));

        Child top = Tierline(["top", $"{process}", "--json"]);
        Assert.True(
            Workers.WaitUntil(() => JsonNode.Parse(top.ReadLine())["sites"].AsArray().Any(s => (long)s["coldBytes"] > 0)));
        Outcome onlooker = Tierline(["top", $"{process}", "--duration", "1ms"]).Wait();
        Child.Signal(top.Id, "INT");

        Assert.Matches(
            @"(?s)Tiers: dram \d+.*Heat:  cold \[█.*Moves: 0 B down.*GC: .*arrays on the large-object heap", onlooker.Output);
        Assert.Matches(@"\nCost:  \d+\.\d\d% of \d+ s: faults 0 ms, pauses 0 ms, marking [\d,]+ ms, sampling", onlooker.Output);
        Assert.Equal((0, 0, 0), (onlooker.ExitCode, top.Wait().ExitCode, tool.Finish().ExitCode));
    }

    [SkippableFact]
    public void Run_becomes_the_command_which_gets_each_signal_once_and_says_what_it_saved()
    {
        Child application = StartConfined([.. Tool, "run", "--", .. Oblivious, "signals"]);
        Assert.Equal(application.Id, application.AwaitReady());

        foreach (string signal in (string[])["HUP", "INT", "QUIT", "TERM"])
        {
            Child.Signal(application.Id, signal);
            Assert.Equal($"SIG{signal}", application.ReadLine());
        }

        Outcome outcome = application.Finish();
        Assert.Equal((0, ""), (outcome.ExitCode, outcome.Output));
        Assert.Contains($"tierline: Oblivious (process {application.Id}) saved", outcome.Errors);
    }

    [SkippableFact]
    public void With_a_max_pause_of_zero_run_says_that_it_makes_none()
    {
        Outcome outcome = Tierline(["run", "--max-pause", "0", "--", .. Oblivious, "echo", "0"]).Finish();

        Assert.Matches("^note: [^\n]*(--max-pause is 0|with no pause)", outcome.Errors);
    }

    [SkippableFact]
    public void Without_a_tier_run_and_attach_say_so_and_point_to_the_code_fix()
    {
        Child run = Tierline(["run", "--", .. Oblivious, "arrays", "quiet"], ("TIERLINE_TIERS", "none"));

        Outcome attach = Tierline(["attach", $"{run.AwaitReady()}"], ("TIERLINE_TIERS", "none")).Wait();

        Outcome launch = run.Finish();
        Assert.Equal((0, 1), (launch.ExitCode, attach.ExitCode));
        Assert.All([launch.Errors, attach.Errors], text =>
            Assert.Matches("^[^\n]*nowhere to go[^\n]*TL0001[^\n]*$", text));
    }

    [SkippableFact]
    public void A_process_that_cannot_be_watched_gets_one_sentence()
    {
        Child shell = Start(["sh", "-c", "echo ready $$; read line"]);
        Child closed = Start([.. Oblivious, "speed", "idle", "1"], ("DOTNET_EnableDiagnostics", "0"));

        Assert.Equal($"process {shell.Id} (sh) does not run the .NET runtime.", Refusal(1, "top", $"{shell.AwaitReady()}"));
        Assert.StartsWith(
            $"process {closed.Id} has no diagnostics port;", Refusal(1, "profile", "--pid", $"{closed.AwaitReady()}"));
        Assert.Equal("there is no running process with id 2147483647.", Refusal(1, "attach", "2147483647"));
        Assert.False(File.Exists(ProfilePath));
    }

    [SkippableFact]
    public void A_launched_application_runs_on_when_it_cannot_be_watched()
    {
        Outcome outcome = Tierline(["profile", "--", "env", "DOTNET_EnableDiagnostics=0", .. Oblivious, "echo", "0", "a"])
            .Finish();

        Assert.Equal((1, "a\n"), (outcome.ExitCode, outcome.Output));
        Assert.Matches("^error: process \\d+ has no diagnostics port;[^\n]*$", outcome.Errors.Replace("to standard error", "")
            .Trim());
    }

    [SkippableTheory]
    [InlineData(2, "profile takes either --pid N, or a command after --.", "profile")]
    [InlineData(2, "put -- before the command, as in tierline run -- dotnet.", "run dotnet app.dll")]
    [InlineData(2, "a process id is a whole number above 0, not 'x'.", "top x")]
    [InlineData(127, "'no-such-command' cannot be started: it is not on PATH.", "run -- no-such-command")]
    [InlineData(1, Launcher.NothingSeen, "profile -- true")]
    public void A_wrong_command_line_gets_one_sentence(int exitCode, string sentence, string arguments) =>
        Assert.Equal(sentence, Refusal(exitCode, arguments.Split(' ')));

    [SkippableFact]
    public void A_wrong_variable_is_refused_before_the_command_starts()
    {
        Outcome outcome = Tierline(["run", "--", "echo", "started"], ("TIERLINE_SLOWDOWN", "much")).Finish();

        Assert.Equal((1, ""), (outcome.ExitCode, outcome.Output));
        Assert.Contains("TIERLINE_SLOWDOWN", outcome.Errors);
    }

    private string Refusal(int exitCode, params string[] arguments)
    {
        Outcome outcome = Tierline(arguments).Finish();
        Assert.Equal((exitCode, ""), (outcome.ExitCode, outcome.Output));
        return outcome.Errors.Split('\n')[^1]["error: ".Length..];
    }
}
