namespace Tierline.Guest.Tests;

/// <summary>The cases that run on every kernel, with a file for each subject.</summary>
public abstract partial class GuestCases(Guest guest)
{
    private const long MiB = 1 << 20;
    private const string Scenario = "dotnet /app/Tierline.Guest.Scenarios.dll";

    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    /// <summary>Script lines that move the shell that runs them into a new cgroup, whose folder is <c>$cgroup</c>.</summary>
    private static string EnterNewCgroup => $"""
        cgroup=/sys/fs/cgroup/{Guid.NewGuid():N}
        mkdir $cgroup
        echo 0 >$cgroup/cgroup.procs
        """;

    /// <summary>Runs a script in which every command must succeed.</summary>
    private Report Run(string script) => guest.Run("set -e\n" + script, Patience).Succeeded();
}
