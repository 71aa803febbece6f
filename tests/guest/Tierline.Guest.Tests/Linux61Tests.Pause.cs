namespace Tierline.Guest.Tests;

public sealed partial class Linux61Tests
{
    // This kernel has no PROCMAP_QUERY, so the helper reads /proc/self/maps.
    [SkippableFact]
    public void Pause_works_under_yama_as_far_as_that_allows_and_a_full_disk_only_stops_the_saving()
    {
        Report report = Run($"""
            trap 'echo 0 >/proc/sys/kernel/yama/ptrace_scope' EXIT
            for scope in 1 2; do
              echo $scope >/proc/sys/kernel/yama/ptrace_scope
              REFUSE=container unprivileged {Scenario} pause scope$scope
            done
            """);

        Assert.Equal("", report["scope1.problem"]);
        Assert.Contains("ptrace_scope is 2", report["scope2.problem"]);
        Assert.Contains("too little disk space", report["note"]);
        Assert.Equal((0, 0), (report.Number("demotedWhenFull"), report.Number("lostWrites")));
        report.Expect("resident", 0, MiB / 2);
        report.Expect("pauses", min: 3);
    }
}
