using Microsoft.Win32.SafeHandles;
using Tierline.Platform;
using Tierline.Tiers;

namespace Tierline.Tests.Pauses;

/// <summary>What can write to memory while all threads are stopped.</summary>
[Trait("Suite", "Slow")]
public sealed unsafe class DeviceTests
{
    [SkippableTheory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public void Nothing_is_remapped_while_there_is_a_context_for_linux_aio(bool isMadeAtTheLastMoment, bool isOldKernel)
    {
        using var rig = Rig.Pausing();
        TieredBuffer<byte> buffer = rig.Allocate(4).Filled();
        long context = 0;
        if (isMadeAtTheLastMoment)
        {
            OwnerTests.JustBeforeThePause(rig, SetUp);
        }
        else
        {
            SetUp();
        }

        try
        {
            Sandbox.OnOwnThread(() =>
            {
                Sandbox.Filter(Sandbox.Fail(25), allThreads: false, isOldKernel ? [Linux.Number("ioctl")] : []);
                Assert.Equal(0, buffer.Demote());
            });
            Assert.Contains("Linux AIO", rig.Heap.GetSnapshot().PauseProblem);
        }
        finally
        {
            Linux.Call("io_destroy", context);
        }

        rig.RunUntil(() => buffer.Resident() == 0);
        Assert.Equal(0, buffer.CountWrong());

        void SetUp()
        {
            long made = 0;
            Linux.Call("io_setup", 1, (long)&made);
            context = made;
        }
    }

    [SkippableFact]
    public void An_io_uring_stands_in_the_way_even_before_it_is_mapped()
    {
        using var rig = Rig.Pausing();
        TieredBuffer<byte> buffer = rig.Allocate(4).Filled();
        long* parameters = stackalloc long[16];
        long ring = Linux.Try("io_uring_setup", 1, (long)parameters);
        Require.That(ring >= 0, "io_uring is turned off");
        using var handle = new SafeFileHandle((nint)ring, ownsHandle: true);

        Assert.True(Workers.WaitUntil(() => !rig.Heap.GetSnapshot().CanPause));

        Assert.Equal(0, buffer.Demote());
        Assert.Contains("io_uring", buffer.GetSnapshot().Note);
    }

    [SkippableTheory]
    [InlineData("proc/thread-self/status", "Seccomp:\t0\nVmPin:\t      64 kB\n", "pinned for a device")]
    [InlineData("proc/thread-self/status", "TracerPid:\t77\nSeccomp:\t0\n", "(process 77) is attached")]
    [InlineData("proc/sys/kernel/yama/ptrace_scope", "3\n", "ptrace_scope is 3")]
    [InlineData("proc/self/fd/9", "/dev/nvidia-uvm", "CUDA")]
    [InlineData("proc/self/fd/9", "/dev/infiniband/uverbs0", "RDMA")]
    [InlineData("proc/self/fd/9", "/dev/null", null)]
    public void What_proc_says_stands_in_the_way_is_named(string path, string contents, string? named)
    {
        Require.Linux();
        string root = Directory.CreateTempSubdirectory().FullName, file = Path.Join(root, path);
        Directory.CreateDirectory(Path.GetDirectoryName(file)!);
        if (contents.StartsWith('/'))
        {
            File.CreateSymbolicLink(file, contents);
        }
        else
        {
            File.WriteAllText(file, contents);
        }

        string? obstacle = new PauseConditions(new Kernel(), root).FindObstacle(TimeSpan.Zero);

        Directory.Delete(root, recursive: true);
        Assert.True(named is null ? obstacle is null : obstacle?.Contains(named) == true, obstacle);
    }

    [SkippableFact]
    public void A_direct_read_that_is_under_way_lands_before_its_memory_moves()
    {
        const int CurrentFolder = -100;
        using var rig = Rig.Pausing();
        TieredBuffer<byte> buffer = rig.Allocate(4).Filled();
        string path = $"/var/tmp/tierline-test-{Guid.NewGuid():N}";
        File.WriteAllBytes(path, [.. Enumerable.Range(0, 2 << 16).Select(index => (byte)(1 + (index >> 16)))]);
        long descriptor, reads = 0, wrong = 0;
        fixed (byte* name = System.Text.Encoding.UTF8.GetBytes(path + "\0"))
        {
            descriptor = Linux.Call("openat", CurrentFolder, (long)name, Kernel.IsArm64 ? 0x10000 : 0x4000);
        }

        using var file = new SafeFileHandle((nint)descriptor, ownsHandle: true);
        File.Delete(path);
        using (new Workers(() =>
        {
            Linux.Call("pread64", descriptor, (long)buffer.Pointer, 1 << 16, ++reads % 2 << 16);
            wrong += buffer.AsSpan(0, 1 << 16).ContainsAnyExcept((byte)(1 + (reads % 2))) ? 1 : 0;
        }))
        {
            Assert.True(
                Workers.WaitUntil(() => buffer.Demote() >= 0 && rig.Heap.GetSnapshot().Pauses >= 100, pollMilliseconds: 0));
        }

        Assert.Equal(0, wrong);
    }
}
