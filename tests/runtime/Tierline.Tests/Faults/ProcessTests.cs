using System.Diagnostics;
using System.Runtime.Versioning;

namespace Tierline.Tests.Faults;

[SupportedOSPlatform("linux")]
[Trait("Suite", "Slow")]
public sealed class ProcessTests : IDisposable
{
    private readonly string _folder = $"/var/tmp/tierline-test-{Guid.NewGuid():N}";

    public void Dispose()
    {
        if (Directory.Exists(_folder))
        {
            Directory.Delete(_folder, recursive: true);
        }
    }

    [SkippableFact]
    public void Children_started_while_buffers_come_move_and_go_inherit_no_descriptor()
    {
        using var test = new FaultyHeap(hasThread: true);
        using TieredBuffer<byte> kept = test.Heap.Allocate<byte>(8 * MiB).Filled();
        using (new Workers(() => test.Heap.Allocate<byte>(4 * MiB).Dispose(), () => _ = kept.Demote() + kept.Prefetch()))
        {
            for (int child = 0; child < 20; child++)
            {
                var start = new ProcessStartInfo("ls", "-l /proc/self/fd") { RedirectStandardOutput = true };
                using Process ls = Process.Start(start)!;
                string open = ls.StandardOutput.ReadToEnd();
                Assert.Contains("1 -> pipe", open);
                Assert.DoesNotMatch($"{test.Folder}|smaps|pagemap|meminfo|cgroup", open);
            }
        }

        Assert.Equal(0, kept.CountWrong());
    }

    [SkippableFact]
    public void Two_heaps_and_two_processes_share_a_directory_and_an_exit_during_a_move_leaves_nothing()
    {
        using Process first = Scenario.Start("share", Storage()), second = Scenario.Start("share", Storage());
        Report[] reports = [.. new[] { first, second }.Select(child => new Report($"{Line(child)}\n{Line(child)}"))];
        foreach ((Process child, Report report) in new[] { first, second }.Zip(reports))
        {
            Assert.Contains(_folder, File.ReadAllText($"/proc/{child.Id}/maps"));
            report.Expect("demoted", 8 * MiB);
        }

        File.WriteAllText(Path.Combine(_folder, "stop"), "");
        foreach (Process child in (Process[])[first, second])
        {
            new Report(child.StandardOutput.ReadToEnd()).Expect("wrong", 0, 0);
            child.WaitForExit();
            Assert.Equal(0, child.ExitCode);
        }

        Assert.Equal("stop", Path.GetFileName(Assert.Single(Directory.GetFileSystemEntries(_folder))));

        static string? Line(Process child) => child.StandardOutput.ReadLine();
    }

    [SkippableTheory]
    [InlineData("closed-stream")]
    [InlineData("no-accounting")]
    [InlineData("vast-buffers")]
    public async Task A_hostile_process_loses_nothing_and_still_tiers(string scenario)
    {
        Report report = await Scenario.Run(scenario, Storage());

        report.Expect("wrong", 0, 0);
        report.Expect("slow", 8 * MiB);
    }

    [SkippableFact]
    public async Task Without_a_thread_for_the_engine_buffers_work_and_the_next_allocation_tries_again()
    {
        Report report = await Scenario.Run("no-thread", Storage());

        Assert.Contains("thread cannot be started", report["problem"]);
        Assert.Empty(report["laterProblem"]);
        report.Expect("wrong", 0, 0);
        report.Expect("slow", 8 * MiB);
    }

    [SkippableFact]
    public async Task The_path_of_windows_and_macos_makes_no_linux_call()
    {
        Report report = await Scenario.Run("portable", ("TIERLINE_FAST_BUDGET", "1GiB"));

        report.Expect("nativeCalls", 0, 0);
        report.Expect("wrong", 0, 0);
        report.Expect("measurements", 10);
        Assert.Contains("needs Linux", report["note"]);

        // The same program is seen to make calls when it may.
        (await Scenario.Run("portable-control")).Expect("nativeCalls", 1);
    }

    [SkippableTheory]
    [InlineData(16 << 10)]
    [InlineData(64 << 10)]
    public async Task Larger_pages_give_aligned_calls_and_exact_counts(int pageBytes)
    {
        (string, string)[] storage = Storage();
        string library = Path.Combine(_folder, "pages.so"), source = Path.Combine(AppContext.BaseDirectory, "LargePages.c");
        Require.That(File.Exists("/usr/bin/cc"), "it needs a C compiler");
        using Process compiler =
            Process.Start("/usr/bin/cc", ["-shared", "-fPIC", $"-DPAGE={pageBytes}L", $"-o{library}", source]);
        await compiler.WaitForExitAsync();

        Report report = await Scenario.Run("large-pages", [.. storage, ("PAGES_LIBRARY", library)]);

        report.Expect("misaligned", 0, 0);
        report.Expect("wrong", 0, 0);
        report.Expect("stray", pageBytes, pageBytes);
        report.Expect("demoted", (8 * MiB) + pageBytes, (8 * MiB) + pageBytes);
        report.Expect("slow", (8 * MiB) + 4104, (8 * MiB) + 4104);
        report.Expect("prefetched", 2 * MiB, 2 * MiB);
    }

    private (string, string)[] Storage()
    {
        Require.Linux();
        File.SetUnixFileMode(Directory.CreateDirectory(_folder).FullName, (UnixFileMode)0b111_111_111);
        return [("TIERLINE_STORAGE_DIR", _folder), ("TIERLINE_TIERS", "storage"), ("TIERLINE_COLD_AFTER", "50ms")];
    }
}
