using System.Buffers;
using Tierline.Platform;

namespace Tierline.Tests.Engine;

/// <summary>Watches whose accessed bits someone else keeps set, or clears.</summary>
public sealed unsafe class SharedFileTests : IDisposable
{
    private const int Size = 32 << 20, Hot = 8 << 20;

    private readonly string _path = $"/var/tmp/tierline-test-{Guid.NewGuid():N}";

    public void Dispose() => (File.Exists(_path) ? File.Delete : (Action<string>?)null)?.Invoke(_path);

    [SkippableFact]
    public void A_file_that_two_replicas_map_leaves_once_both_are_idle_and_neither_evicts_what_the_other_uses()
    {
        using Rig one = new(), other = new();

        // khugepaged takes a file's pages out of every page table when it joins them, and counts that as no reclaim. Until they
        // are used again, nothing then shows the idle one that the busy one wants them.
        using var small = new WithoutHugePages();
        File.WriteAllBytes(_path, new byte[Size]);
        ReadOnlyTieredBuffer<byte> idle = one.Own(one.Heap.MapFile<byte>(_path)), busy =
            other.Own(other.Heap.MapFile<byte>(_path));
        using MemoryHandle pin = busy.Pin();
        Pattern.Touch(idle.AsSpan());
        Pattern.Touch(busy.AsSpan());

        // The idle one acts just after the busy one has begun each watch.
        for (int turn = 0; turn < 60; turn++)
        {
            Pattern.Touch(busy.AsSpan(0, Hot));
            other.Run(0.1);
            one.Run(0.1);
            Placed.Equal(Hot, Resident(pin.Pointer, Hot));
        }

        Assert.Null(one.Heap.GetSnapshot().Tiers[^1].Problem);
        Placed.InRange(Resident(pin.Pointer, Size), Hot, Hot + (2 * MiB));
        other.RunUntil(() => Resident(pin.Pointer, Size) == 0, () => one.Run(1.0 / 60));
    }

    [SkippableFact]
    public void Memory_whose_bits_the_multi_generation_lru_clears_is_not_taken_for_cold()
    {
        using var machine = new FileTree();
        machine.Write("sys/kernel/mm/lru_gen/enabled", "0x0007");
        using var rig = new Rig(replace: services => services with { Root = machine.Root });
        TieredBuffer<byte> buffer = rig.Allocate(32).Filled();
        long scanned = 0;

        rig.Run(6, () =>
        {
            Placed.Equal(Hot, buffer.Resident(0, Hot));
            Pattern.Touch(buffer.AsSpan(0, Hot));
            Kernel.Real.Advise(new AddressRange((long)buffer.Pointer, Hot), Advice.Cold);
            machine.Write("proc/vmstat", $"pgscan_anon 0\npgscan_file {++scanned}");
        });

        (long, long) residentAndPromoted = (buffer.Resident(), rig.Heap.GetSnapshot().PromotedBytes);
        Assert.Equal(0, buffer.CountWrong());
        Placed.Equal((Hot, 0), residentAndPromoted);
    }

    /// <summary>Keeps khugepaged away from this process, whatever the host's settings are.</summary>
    private sealed class WithoutHugePages : IDisposable
    {
        private const int SetDisabled = 41, GetDisabled = 42;

        private readonly long _before = Linux.Call("prctl", GetDisabled);

        public WithoutHugePages() => Linux.Call("prctl", SetDisabled, 1);

        // The bits above the lowest are the flags that it was set with.
        public void Dispose() => Linux.Call("prctl", SetDisabled, _before & 1, _before & ~1);
    }
}
