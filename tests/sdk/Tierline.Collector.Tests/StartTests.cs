using System.Net.Sockets;

namespace Tierline.Collector.Tests;

/// <summary>What a command is given by <c>run</c> is what its shell would have given it.</summary>
public sealed class StartTests : Bench
{
    [SkippableTheory]
    [InlineData("ulimit -S -n 512", "ulimit -S -n")]
    [InlineData("export RAW=$(printf 'a\\377')", "printf %s \"$RAW\" | od -An -tx1")]
    [InlineData("trap '' USR2", "grep -E 'SigBlk|SigIgn' /proc/self/status")]
    [InlineData("exec 7</dev/null", "ls /proc/self/fd")]
    public void The_command_inherits_what_it_would_have(string setUp, string question)
    {
        string Ask(params string[] through) =>
            Start(["bash", "-c", $"{setUp}; \"$@\"; exit", "bash", .. through, "sh", "-c", question]).Finish().Output;

        string expected = Ask();

        Assert.NotEmpty(expected);
        Assert.Equal(expected, Ask([.. Tool, "run", "--"]));
    }

    [SkippableFact]
    public void The_applications_own_startup_hook_runs_in_the_application_alone()
    {
        Outcome outcome = Tierline(["run", "--", .. Oblivious, "echo", "0"], ("DOTNET_STARTUP_HOOKS", Bystander[1])).Finish();

        Assert.Equal((0, "hooked Oblivious\n\n"), (outcome.ExitCode, outcome.Output));
    }

    [SkippableFact]
    public void The_sockets_of_another_process_with_the_same_id_are_left_and_the_commands_own_can_be_made()
    {
        const string Others = "dotnet-diagnostic-$$-1-socket clr-debug-pipe-$$-1-in";

        Outcome outcome = Start(
            ["sh", "-c", $"touch {Others}; exec \"$@\"", "sh", .. Tool, "run", "--", "sh", "-c", "ls | sed s/-$$-/-id-/"],
            ("TMPDIR", Folder)).Finish();

        Assert.Equal("clr-debug-pipe-id-1-in\ndotnet-diagnostic-id-1-socket\n", outcome.Output);
    }

    [SkippableFact]
    public void A_socket_counts_as_ones_own_only_if_this_process_answers_on_it()
    {
        Start([.. Oblivious, "speed", "idle", "1"], ("TMPDIR", Folder)).AwaitReady();
        string others = Assert.Single(Directory.GetFiles(Folder, "dotnet-diagnostic-*"));
        (string own, string plain) = (Path.Combine(Folder, "own"), Path.Combine(Folder, "plain"));
        using var listener = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        listener.Bind(new UnixDomainSocketEndPoint(own));
        listener.Listen();
        File.WriteAllText(plain, "");

        Assert.Equal([own], new[] { own, others, plain, Path.Combine(Folder, "absent") }.Where(OwnEndpoints.IsServedHere));
    }
}
