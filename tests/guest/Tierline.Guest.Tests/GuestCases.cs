namespace Tierline.Guest.Tests;

/// <summary>
/// The cases that run on every kernel, with a file for each subject. Those that no kernel differs in run on one.
/// </summary>
public abstract partial class GuestCases(Guest guest)
{
    protected const long MiB = 1 << 20;
    protected const string Scenario = "dotnet /app/Tierline.Guest.Scenarios.dll";

    protected static readonly TimeSpan Patience = TimeSpan.FromMinutes(10);

    /// <summary>Script lines that move the shell that runs them into a new cgroup, whose folder is <c>$cgroup</c>.</summary>
    protected static string EnterNewCgroup => $"""
        cgroup=/sys/fs/cgroup/{Guid.NewGuid():N}
        mkdir $cgroup
        echo 0 >$cgroup/cgroup.procs
        """;

    protected Guest Guest { get; } = guest;

    /// <summary>Runs a script in which every command must succeed.</summary>
    private protected Report Run(string script) => Guest.Run("set -e\n" + script, Patience).Succeeded();
}
