using Tierline.Platform;

namespace Tierline.Tests.Faults;

/// <summary>Only anonymous pages are safe from a failing disk: the kernel drops a file's page that it failed to write.</summary>
public sealed unsafe class FailingDiskTests : IDisposable
{
    private readonly Lazy<FaultyHeap> _test = new(() => new FaultyHeap());

    private FaultyHeap Test => _test.Value;

    public void Dispose() => (_test.IsValueCreated ? Test : null)?.Dispose();

    [SkippableFact]
    public void What_is_discarded_after_a_failed_write_does_not_go_back_to_the_disk()
    {
        using TieredBuffer<byte> buffer = Test.Heap.Allocate<byte>(8 * MiB).Filled();
        Test.Background[nameof(Kernel.WriteBack)] = Errno.IOError;
        buffer.Demote();

        buffer.Discard(..);

        Assert.Equal(0, buffer.Resident());
        Assert.Equal(8 * MiB, SmapsBytes(buffer.Filled().Pointer, buffer.Length, "Anonymous"));
    }

    [SkippableFact]
    public void No_new_buffer_is_put_on_a_disk_until_it_writes_again()
    {
        using TieredBuffer<byte> buffer = Test.Heap.Allocate<byte>(4 * MiB).Filled();
        Test.Background[nameof(Kernel.WriteBack)] = Errno.IOError;
        buffer.Demote();

        Assert.Contains("fails to write", Assert.Throws<OutOfMemoryException>(() => Test.Heap.Allocate<byte>(4 * MiB)).Message);

        Test.Background.Clear();
        using TieredBuffer<byte> later = Test.Heap.Allocate<byte>(4 * MiB).Filled();
        Assert.Equal(4 * MiB, later.Demote());
    }

    [SkippableFact]
    public void What_is_appended_after_a_failed_write_does_not_go_to_the_disk()
    {
        using GrowableTieredBuffer<byte> log = Test.Heap.AllocateGrowable<byte>(GiB);
        log.GetSpan(4 << 20).Fill(1);
        log.Advance(4 << 20);
        Test.Background[nameof(Kernel.WriteBack)] = Test.Background[nameof(Kernel.ReserveSpace)] = Errno.IOError;
        log.Demote(0, log.Length);

        log.GetSpan(4 << 20).Fill(1);
        log.Advance(4 << 20);

        using System.Buffers.MemoryHandle pin = log.Pin();
        Assert.Equal(8 * MiB, SmapsBytes(pin.Pointer, log.Length, "Anonymous"));
        Assert.Equal(8 << 20, log.AsSpan(0, 8 << 20).Count((byte)1));
    }

    [SkippableFact]
    public void A_discard_that_may_have_lost_its_disk_blocks_writes_to_none()
    {
        using TieredBuffer<byte> buffer = Test.Heap.Allocate<byte>(8 * MiB).Filled();
        Test.CutShort = call => call == nameof(Kernel.DiscardFileRange) ? Errno.NoSpace : null;

        buffer.Discard(..);

        Assert.False(buffer.AsSpan().ContainsAnyExcept((byte)0));
        Assert.Equal(8 * MiB, SmapsBytes(buffer.Filled().Pointer, buffer.Length, "Anonymous"));
        Assert.Equal(8 * MiB, buffer.GetSnapshot().DetachedBytes);
    }

    [SkippableFact]
    public void A_refused_discard_still_shows_its_granules_as_detached()
    {
        using TieredBuffer<byte> buffer = Test.Heap.Allocate<byte>(4 * MiB).Filled();
        Test.Run(10, () => buffer.AsSpan(0, 2 << 20).Fill(1));
        Assert.Equal(2 * MiB, buffer.GetSnapshot().DetachedBytes);
        Test.Background[nameof(Kernel.MoveMapping)] = Errno.NoMemory;

        buffer.Discard(..);

        Assert.Equal(2 * MiB, buffer.GetSnapshot().DetachedBytes);
    }

    [SkippableFact]
    public void A_remapping_that_unmaps_its_destination_and_then_fails_is_made_good()
    {
        using TieredBuffer<byte> buffer = Test.Heap.Allocate<byte>(4 * MiB).Filled();
        var second = new AddressRange((long)buffer.Pointer + (2 * MiB), 2 * MiB);
        Test.Refuse = call =>
            call == nameof(Kernel.MoveMapping) && Kernel.Real.Unmap(second) == Errno.None ? Errno.NoMemory : Errno.None;

        buffer.Discard(2 * MiB, 2 * MiB);

        Assert.Equal(0, Pattern.CountWrong(buffer.Pointer, 2 * MiB));
        Assert.False(buffer.AsSpan(2 * MiB, 2 << 20).ContainsAnyExcept((byte)0));
    }
}
