using System.Net.Sockets;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using Tierline.Platform;
using Tierline.Tiers;

namespace Tierline.Tests.Faults;

/// <summary>
/// Uses of the library that between them make every system call. Each checks its bytes, and may end early only with an
/// exception that is documented.
/// </summary>
internal static unsafe class Activities
{
    private const int Size = (4 << 20) + 8200;

    public static IReadOnlyList<Action<FaultyHeap>> All { get; } =
        [Move, Rewrite, Grow, KeepFast, ReadFiles, Track, MoveAnonymous, SurviveTheDisk, UseOtherFileSystems, Pause, AskAround,
            DoWithout, TrackMalloc, ReadAhead, Post];

    private static void Move(FaultyHeap test)
    {
        using TieredBuffer<byte> buffer = test.Heap.Allocate<byte>(Size).Filled();
        long demoted = buffer.Demote(), claimed = buffer.GetSnapshot().SlowBytes;

        // Whatever was refused, no saving is claimed that the kernel does not show.
        Assert.InRange(Math.Max(demoted, claimed), 0, Size + PageBytes - buffer.Resident());
        buffer.Prefetch();
        Assert.Equal(0, buffer.CountWrong());
        Discard(buffer);
    }

    // Whether or not its threads get to work, it has to stop.
    private static void ReadAhead(FaultyHeap test)
    {
        using var readAhead = GcReadAhead.Start(test.Kernel, isCollecting: () => false, out string? problem);
        Assert.Equal(readAhead is null, problem is not null);
        readAhead?.Publish(granules: 0);
    }

    // A mailbox that fails gives no text but a part of the right one.
    private static void Post(FaultyHeap test)
    {
        using var mailbox = Mailbox.Create(test.Kernel);
        mailbox?.Text = "TIERLINE_ENABLED=false";
        Assert.StartsWith(mailbox?.Text ?? "", "TIERLINE_ENABLED=false");
    }

    private static void Rewrite(FaultyHeap test)
    {
        using TieredBuffer<byte> buffer = test.Heap.Allocate<byte>(Size).Filled();
        test.Run(6, () => buffer[0]++);
        buffer[0] -= 12;
        test.Run(4);
        Assert.Equal(0, buffer.CountWrong());
        Discard(buffer);
    }

    private static void Grow(FaultyHeap test)
    {
        using GrowableTieredBuffer<long> log = test.Heap.AllocateGrowable<long>(GiB);
        log.Append(7);
        Exception? refusal = Record.Exception(() => log.Resize(MiB));
        Assert.True(refusal is null or OutOfMemoryException, refusal?.ToString());
        Assert.Equal((7, refusal is null ? MiB : 1), (log[0], log.Length));
        log[log.Length - 1]++;
    }

    private static void KeepFast(FaultyHeap test)
    {
        using TieredBuffer<byte> buffer = test.Heap.Allocate<byte>(Size, hint: TierHint.AlwaysFast).Filled();
        ((AnonymousBacking)test.Heap.Core.Allocations.List()[0].Placement.Backing).TryLock();
        Discard(buffer);
    }

    private static void ReadFiles(FaultyHeap test)
    {
        string path = Path.Combine(test.Folder, "data");
        using (TieredBuffer<byte> source = test.Heap.Allocate<byte>(Size, hint: TierHint.AlwaysFast).Filled())
        {
            File.WriteAllBytes(path, source.AsSpan());
        }

        using ReadOnlyTieredBuffer<byte> mapped = test.Heap.MapFile<byte>(path);
        using TieredBuffer<byte> loaded = test.Heap.LoadFile<byte>(path);
        mapped.Demote();
        mapped.Prefetch();
        Assert.Equal((0, Size), (loaded.CountWrong(), mapped.AsSpan().CommonPrefixLength(loaded.AsSpan())));
    }

    private static void Track(FaultyHeap test)
    {
        using TieredBuffer<byte> owner = test.Heap.Allocate<byte>(Size, hint: TierHint.AlwaysFast).Filled();
        TrackedMemory? tracked = null;
        Assert.True(Record.Exception(() => tracked = test.Heap.Track((nint)owner.Pointer, Size)) is null or ArgumentException);
        test.Run(1);
        tracked?.Dispose();
        Assert.Equal(0, owner.CountWrong());
    }

    // The machine need have neither swap nor a second node: the calls are made all the same.
    private static void MoveAnonymous(FaultyHeap test)
    {
        using TieredBuffer<byte> buffer = test.Heap.Allocate<byte>(Size, hint: TierHint.AlwaysFast).Filled();
        Backing backing = test.Heap.Core.Allocations.List()[0].Placement.Backing;
        var swap = new SwapMover(test.Kernel, new SwapTier(isZram: false), hasHugePages: true);
        swap.Demote(backing.Range);
        swap.Promote(backing.Range);
        new BindPlacer(test.Kernel, backing).Place(backing.Range, node: 0, accepted: [0]);
        Assert.False(new MovePagesPlacer(test.Kernel).Place(backing.Range, node: 0, accepted: [NodeList.MaxNode]));
        Assert.Equal(0, buffer.CountWrong());
    }

    private static void SurviveTheDisk(FaultyHeap test)
    {
        using TieredBuffer<byte> buffer = test.Heap.Allocate<byte>(Size).Filled();
        test.Background[nameof(Kernel.WriteBack)] = Errno.IOError;
        buffer.Demote();
        Assert.Equal(0, buffer.CountWrong());
        Discard(buffer);
    }

    private static void UseOtherFileSystems(FaultyHeap test)
    {
        test.Background[nameof(Kernel.CreateNameless)] = Errno.NotSupported;
        using SafeFileHandle file = File.OpenHandle(Path.Combine(test.Folder, "data"), FileMode.Create, FileAccess.Write);
        test.Kernel.DisableCopyOnWrite(file);
        using TieredBuffer<byte> buffer = test.Heap.Allocate<byte>(Size);
        buffer[Size - 1] = 1;
    }

    private static void Pause(FaultyHeap test)
    {
        test.AllowPauses();
        using TieredBuffer<byte> buffer = test.Heap.Allocate<byte>(Size).Filled();
        long demoted = buffer.Demote(), claimed = buffer.GetSnapshot().SlowBytes;
        Assert.InRange(Math.Max(demoted, claimed), 0, Size + PageBytes - buffer.Resident());
        buffer.Prefetch();
        test.Run(1, () => Pattern.Touch(buffer.AsSpan()));
        buffer.Demote();
        Assert.Equal(0, buffer.CountWrong());
        Discard(buffer);
    }

    // Whatever is refused, the memory either has the hook or stays anonymous.
    private static void TrackMalloc(FaultyHeap test)
    {
        const int DontNeed = 4;
        test.AllowPauses();
        byte* block = (byte*)NativeMemory.AlignedAlloc(Size, 2 << 20);
        Pattern.Fill(block, Size);
        TrackedMemory? tracked = null;
        Assert.True(Record.Exception(() => tracked = test.Heap.Track((nint)block, Size)) is null or ArgumentException);
        test.Run(4);
        Linux.Call("madvise", (long)block + (3 * MiB), MiB, DontNeed);
        Assert.False(new Span<byte>(block + (3 * MiB), (int)MiB).ContainsAnyExcept((byte)0));
        tracked?.Dispose();
        Assert.Equal(0, Pattern.CountWrong(block, 3 * MiB));
        NativeMemory.AlignedFree(block);
    }

    // What a pause asks only under a system-call filter, and of a thread that waits on a socket.
    private static void AskAround(FaultyHeap test)
    {
        string? problem = test.Kernel.Filter.FindPauseProblem(new ProcessStatus(Filters: 1, 0, 0));
        Assert.True(problem is null || problem.Contains("no child can be started"), problem);
        using var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { SendTimeout = 2000 };
        Errno error = test.Kernel.QuerySocketTimeout((int)socket.Handle, sending: true, out TimeSpan timeout);
        Assert.Equal(error == Errno.None ? 2 : 0, timeout.TotalSeconds);
    }

    // What stands in for mincore in a sandbox, and for MADV_POPULATE on an old kernel.
    private static void DoWithout(FaultyHeap test)
    {
        test.Background[nameof(Kernel.QueryResident)] = Errno.NotPermitted;
        test.Background[nameof(Advice.PopulateRead)] = Errno.Invalid;
        Move(test);
    }

    private static void Discard(TieredBuffer<byte> filled)
    {
        filled.Discard(800..);
        Assert.Equal(0, Pattern.CountWrong(filled.Pointer, 800));
        Assert.False(filled.AsSpan()[800..].ContainsAnyExcept((byte)0));
    }
}
