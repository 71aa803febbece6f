using System.Diagnostics;
using System.Runtime.Versioning;
using Tierline.Platform;

namespace Tierline.Tests.Storage;

[SupportedOSPlatform("linux")]
public sealed class StorageFileTests : IDisposable
{
    private readonly string _directory = $"/var/tmp/tierline-test-{Guid.NewGuid():N}";

    public void Dispose()
    {
        if (Directory.Exists(_directory))
        {
            Directory.Delete(_directory, recursive: true);
        }
    }

    [SkippableTheory]
    [InlineData(true)]
    [InlineData(false)]
    public void The_file_is_nameless_private_reserved_and_not_inherited(bool hasTmpFile)
    {
        using var rig = new Rig(options => options.StorageDirectory = CreateDirectory());
        rig.Refuse = call => !hasTmpFile && call == nameof(Kernel.CreateNameless) ? Errno.NotSupported : Errno.None;
        TieredBuffer<byte> buffer = rig.Allocate(64);

        string descriptor = Assert.Single(FilesIn(Environment.ProcessId));
        string[] status = Shell($"stat -L -c '%a %h %b %B' {descriptor}").Split(' ');
        Assert.Equal(("600", "0"), (status[0], status[1]));
        Assert.InRange(long.Parse(status[2], null) * long.Parse(status[3], null), 64 * MiB, 65 * MiB);
        Assert.Empty(Directory.GetFileSystemEntries(_directory));
        Assert.DoesNotContain(_directory, Shell("ls -l /proc/self/fd"));

        buffer.Filled().Discard(..);
        Assert.InRange(long.Parse(Shell($"stat -L -c %b {descriptor}"), null) * 512, 64 * MiB, 65 * MiB);

        buffer.Dispose();
        Assert.Empty(FilesIn(Environment.ProcessId));
        Assert.DoesNotContain(_directory, File.ReadAllText("/proc/self/maps"));
    }

    [SkippableFact]
    public void Nothing_is_left_after_kill_9_during_a_move()
    {
        using Process child = Scenario.Start("hold", ("TIERLINE_STORAGE_DIR", CreateDirectory()), ("TIERLINE_TIERS", "storage"));
        try
        {
            new Report(child.StandardOutput.ReadLine() + "\n" + child.StandardOutput.ReadLine()).Expect("demoted", 60 * MiB);
            Assert.Contains(_directory, File.ReadAllText($"/proc/{child.Id}/maps"));
        }
        finally
        {
            child.Kill();
            child.WaitForExit();
        }

        Assert.Empty(Directory.GetFileSystemEntries(_directory));
    }

    [SkippableTheory]
    [InlineData("/no/such/directory", "No such file or directory")]
    [InlineData("/dev/shm", "tmpfs")]
    [InlineData("/etc/passwd", "Not a directory")]
    public void Without_a_usable_directory_auto_gives_plain_memory_and_a_named_tier_is_an_error(string directory, string cause)
    {
        using var rig = new Rig(options => (options.StorageDirectory, options.Tiers) = (directory, "auto"));
        TieredBuffer<byte> buffer = rig.Allocate(8).Filled();
        TierSnapshot storage = rig.Heap.GetSnapshot().Tiers.Single(tier => tier.Kind == TierKind.Storage);

        Assert.Equal(0, buffer.CountWrong());
        Assert.False(storage.IsAvailable);
        Assert.All([directory, cause, "TIERLINE_STORAGE_DIR"], part => Assert.Contains(part, storage.UnavailableReason));
        Assert.Contains(cause,
            Assert.Throws<TierUnavailableException>(() => new Rig(options => options.StorageDirectory = directory)).Message);
    }

    [SkippableFact]
    public void With_too_little_disk_auto_gives_plain_memory_and_says_why()
    {
        using var rig = new Rig(options => options.Tiers = "auto");
        Require.That(
            !rig.Heap.GetSnapshot().Tiers.Any(tier => tier is { IsAvailable: true, Kind: TierKind.Numa or TierKind.Swap }),
            "this machine needs no disk");
        rig.Refuse = call => call == nameof(Kernel.ReserveSpace) ? Errno.NoSpace : Errno.None;

        TieredBuffer<byte> buffer = rig.Allocate(8).Filled();

        Assert.Equal((0, 0), (buffer.Demote(), buffer.CountWrong()));
        Assert.Contains("No space left", buffer.GetSnapshot().Note);
    }

    [SkippableFact]
    public void With_too_little_disk_for_a_named_tier_allocation_fails_and_says_why()
    {
        using var rig = new Rig();

        Assert.Contains("too little disk space", Assert.Throws<OutOfMemoryException>(() => rig.Heap.Allocate<byte>(1L << 55))
            .Message);
    }

    [SkippableFact]
    public void A_kernel_that_does_not_know_how_to_evict_is_blamed_in_place_of_the_directory()
    {
        var kernel = new Kernel(call => call is nameof(Advice.PageOut) or nameof(Advice.Cold) ? Errno.Invalid : Errno.None);
        using var rig = new Rig(options => options.Tiers = "auto", services => services with { Kernel = kernel });

        Assert.Matches("^no directory will do.*gVisor", rig.Heap.GetSnapshot().Tiers[^1].UnavailableReason);
    }

    [SkippableFact]
    public void A_directory_from_which_nothing_can_be_evicted_is_not_a_tier()
    {
        var kernel = new Kernel(call =>
            call == nameof(Kernel.DropCache) || call == nameof(Advice.PageOut) ? Errno.NotPermitted : Errno.None);
        using var rig = new Rig(options => options.Tiers = "auto", services => services with { Kernel = kernel });

        Assert.Contains("keeps its files in DRAM", rig.Heap.GetSnapshot().Tiers[^1].UnavailableReason);
    }

    [SkippableFact]
    public void After_a_failed_write_the_bytes_are_kept_in_memory_and_demotion_stops()
    {
        using var rig = new Rig();
        TieredBuffer<byte> buffer = rig.Allocate(8).Filled();
        rig.Refuse = call => call == nameof(Kernel.WriteBack) ? Errno.IOError : Errno.None;

        // The error may be from an earlier write-back of any part of the file.
        Assert.Equal(0, buffer.Demote(0, 2 * MiB));
        rig.Refuse = _ => Errno.None;
        rig.Run(3);

        unsafe
        {
            Assert.Equal(buffer.Length, SmapsBytes(buffer.Pointer, buffer.Length, "Anonymous"));
        }

        Assert.Equal(0, buffer.CountWrong());
        Assert.Contains("Input/output error", buffer.GetSnapshot().Note);
        Assert.NotEqual(0, rig.Heap.GetSnapshot().FailedMoves);
    }

    private static string Shell(string command)
    {
        using Process shell = Process.Start(new ProcessStartInfo("sh", ["-c", command]) { RedirectStandardOutput = true })!;
        return shell.StandardOutput.ReadToEnd().Trim();
    }

    private string CreateDirectory()
    {
        Require.Linux();
        File.SetUnixFileMode(Directory.CreateDirectory(_directory).FullName, (UnixFileMode)0b111_111_111);
        return _directory;
    }

    private IEnumerable<string> FilesIn(int process) => Directory.GetFileSystemEntries($"/proc/{process}/fd")
        .Where(descriptor => new FileInfo(descriptor).LinkTarget?.StartsWith(_directory, StringComparison.Ordinal) == true);
}
