using System.Runtime.CompilerServices;
using CsCheck;
using Tierline.Blocks;
using Tierline.Platform;
using Tierline.Tracking;

namespace Tierline.Tests.Engine;

/// <summary>Hot pages among cold ones, on the real kernel. The application acts six times a second of the fake clock.</summary>
[Trait("Suite", "Slow")]
public sealed unsafe class ScatteredTests
{
    private const long Bytes = 32 * MiB;

    private static readonly int Pages = (int)(Bytes / PageBytes);

    [SkippableTheory]
    [InlineData("buffer", false)]
    [InlineData("buffer", true)]
    [InlineData("pausing buffer", true)]
    [InlineData("array", true)]
    [InlineData("file", false)]
    public void Only_the_hot_pages_stay_and_finding_them_takes_no_fault_and_no_mapping(string kind, bool writes)
    {
        using Rig rig = kind is "buffer" or "file" ? new Rig() : Rig.Pausing();
        byte* start = Make(rig, kind, out object owner);
        int[] hot = Some(Pages / 50, seed: 1);
        int mappings = MappingsIn(start);

        rig.RunUntil(() => Resident(start, Bytes) <= (hot.Length + 3) * PageBytes, () => Use(start, hot, writes));
        long written = DirtiedBytes();
        rig.Run(6, () => Use(start, hot, writes));

        TieringSnapshot snapshot = rig.Heap.GetSnapshot();
        long resident = Resident(start, Bytes);
        int[] gone = [.. hot.Where(page => Resident((void*)((long)(start + (page * PageBytes)) & -PageBytes), PageBytes) == 0)];
        (int mappingsAfter, long dirtied) = (MappingsIn(start), DirtiedBytes() - written);
        Assert.Equal(0, Pattern.CountWrong(start, Bytes));
        Placed.Equal([], gone);
        Placed.InRange(resident, hot.Length * PageBytes * 0.98, (hot.Length + 3) * PageBytes);
        Placed.Equal((0, 0), (snapshot.SlowAccesses, snapshot.PromotedBytes));
        Placed.InRange(snapshot.Buffers[0].SplitBytes, Bytes - (4 * MiB), Bytes);
        Assert.Equal(0, snapshot.FailedMoves);
        Assert.InRange(snapshot.Buffers[0].ColdBytes, Bytes * 0.95, Bytes - (hot.Length * PageBytes * 0.9));
        Assert.InRange(mappingsAfter, 1, mappings + (Bytes / Granule.LiveBytes) + 2);

        // Each write-back by the kernel has the hot pages dirtied once more.
        Placed.InRange(dirtied, 0, 4 * hot.Length * PageBytes);
        GC.KeepAlive(owner);
    }

    [SkippableFact]
    public void Steady_strays_do_not_keep_their_granules_and_their_pages_leave_again()
    {
        using var rig = new Rig();
        TieredBuffer<byte> buffer = rig.Allocate(32).Filled();
        var random = new Random(1);

        rig.Run(12, () =>
        {
            Pattern.Touch(buffer.AsSpan(0, 4 << 20));
            Volatile.Read(in buffer.Pointer[random.NextInt64(Bytes)]);
        });

        // Two minutes of strays have read 720 pages.
        Placed.InRange(buffer.Resident(4 * MiB, Bytes - (4 * MiB)), 0, 350 * PageBytes);
        Placed.Equal((4 * MiB, 0), (buffer.Resident(0, 4 * MiB), rig.Heap.GetSnapshot().PromotedBytes));
        rig.RunUntil(() => buffer.Resident() == 0);
    }

    [SkippableFact]
    public void A_small_area_that_turns_hot_in_cold_memory_is_kept_and_only_it()
    {
        using var rig = new Rig();
        TieredBuffer<byte> buffer = rig.Allocate(32).Filled();
        buffer.Demote();
        int[] hot = [.. Enumerable.Range(Pages / 2, 12)];
        Use(buffer.Pointer, Some(20, seed: 2), writes: false);

        rig.Run(8, () => Use(buffer.Pointer, hot, writes: false));

        Placed.Equal((hot.Length * PageBytes, 0), (buffer.Resident(), rig.Heap.GetSnapshot().PromotedBytes));
        Placed.InRange(rig.Heap.GetSnapshot().SlowAccesses, hot.Length, hot.Length + 20);
    }

    [SkippableFact]
    public void Thin_uniform_use_is_trimmed_only_as_far_as_the_slowdown_pays()
    {
        // 60 reads a second, of which a slowdown of 0.1% pays for 10 as faults.
        using var rig = new Rig(options => options.TolerableSlowdown = 0.001);
        TieredBuffer<byte> buffer = rig.Allocate(128).Filled();
        var random = new Random(1);
        void Read() =>
            Enumerable.Range(0, 10).ToList().ForEach(_ => Volatile.Read(in buffer.Pointer[random.NextInt64(buffer.Length)]));

        rig.Run(6, Read);
        long faults = rig.Heap.GetSnapshot().SlowAccesses;
        rig.Run(12, Read);

        Placed.InRange((rig.Heap.GetSnapshot().SlowAccesses - faults) / 120.0, 3, 11);
        Placed.InRange(1 - ((double)buffer.Resident() / buffer.Length), 0.06, 0.22);
    }

    [SkippableTheory]
    [InlineData(false)]
    [InlineData(true)]
    public void Dense_memory_keeps_its_huge_pages_and_a_split_granule_gets_its_own_back(bool pauses)
    {
        using Rig rig = pauses ? Rig.Pausing() : new Rig();
        TieredBuffer<byte> buffer = rig.Allocate(32).Filled();
        long huge = Huge();
        int[] hot = Some(Pages / 50, seed: 1);

        rig.Run(6, () => Pattern.Touch(buffer.AsSpan()));
        rig.RunUntil(() => Huge() == huge, () => Pattern.Touch(buffer.AsSpan()), coldTimes: 1);
        Placed.Equal(0, rig.Heap.GetSnapshot().DemotedBytes);

        rig.RunUntil(
            () => buffer.GetSnapshot().SplitBytes == Bytes, () => Use(buffer.Pointer, hot, writes: false), coldTimes: 60);
        rig.RunUntil(() => buffer.GetSnapshot().SplitBytes == 0 && Huge() == huge, () => Pattern.Touch(buffer.AsSpan()));
        long resident = buffer.Resident();
        Assert.Equal(0, buffer.CountWrong());
        Placed.Equal(Bytes, resident);

        long Huge() => SmapsBytes(buffer.Pointer, Bytes, "AnonHugePages") + SmapsBytes(buffer.Pointer, Bytes, "FilePmdMapped");
    }

    [SkippableFact]
    public void Under_a_budget_scans_of_a_mapped_file_pass_through_and_leave_its_hot_set_alone()
    {
        using var rig = new Rig(options => options.FastBudget = 12 * MiB);
        byte* start = Make(rig, "file", out object owner);
        ((ReadOnlyTieredBuffer<byte>)owner).Demote();
        ((ReadOnlyTieredBuffer<byte>)owner).Prefetch(0, 4 * MiB);
        void Serve() => Pattern.Touch(new ReadOnlySpan<byte>(start, 4 << 20));
        rig.Run(1, Serve);
        (long faults, long at) = (MajorFaults(), 0);

        rig.Run(0.8, () =>
        {
            Serve();
            Pattern.Touch(new ReadOnlySpan<byte>(start + (4 * MiB) + (at++ % 14 * 2 * MiB), 2 << 20));
        });
        rig.Run(3, Serve);

        Placed.InRange(MajorFaults() - faults, 0, 60);
        Placed.Equal((4 * MiB, 4 * MiB), (Resident(start, 4 * MiB), rig.Heap.GetSnapshot().PromotedBytes));
        Placed.InRange(Resident(start, Bytes), 4 * MiB, 12 * MiB);

        static long MajorFaults() => long.Parse(File.ReadAllText("/proc/thread-self/stat").Split(") ")[^1].Split(' ')[9], null);
    }

    [SkippableFact]
    public void The_probe_finds_exactly_the_pages_that_were_used()
    {
        using var rig = new Rig(options => options.Policy = "none");
        TieredBuffer<byte> buffer = rig.Allocate(6).Filled();
        var tracked = rig.Heap.Core.Allocations.List()[0].Tracked!;
        Region region = tracked.Region;
        Enumerable.Range(0, 3).ToList().ForEach(index => tracked.Hierarchy.MapByPages(region.RangeOf(index)));
        using var smaps = new Smaps(Kernel.Real);
        var probe = new PageProbe(Kernel.Real, smaps);
        PageMask[] masks = [.. Enumerable.Range(0, 3).Select(_ => new PageMask(region.PagesPerGranule, fast: true))];
        (Marks, int, PageMask)[] granules = [.. masks.Select((mask, index) => (tracked.Marks, index, mask))];

        Seeded.Check(Gen.Int[0, (3 * region.PagesPerGranule) - 1].Array[0, 600], count: 20, used =>
        {
            Kernel.Real.Advise(region.Range, Advice.Cold);
            Use(buffer.Pointer, used, writes: false);

            probe.Read(granules);

            Assert.Equal(
                used.Distinct().Order(),
                masks.SelectMany(mask => mask.Pages.ToArray()).Index().Where(page => page.Item).Select(page => page.Index));
            Assert.Single(MemoryMaps.Read(Kernel.Real)!.Overlapping(region.Range));
        });

        // The pages are as they were at the last reading, so its lists are long enough.
        long allocated = GC.GetAllocatedBytesForCurrentThread();
        probe.Read(granules);
        Assert.Equal(allocated, GC.GetAllocatedBytesForCurrentThread());
    }

    private static int MappingsIn(byte* start) => MemoryMaps.Read(Kernel.Real)!.Overlapping(new((long)start, Bytes)).Count();

    private static int[] Some(int count, int seed)
    {
        int[] pages = [.. Enumerable.Range(2, Pages - 4)];
        new Random(seed).Shuffle(pages);
        return pages[..count];
    }

    private static void Use(byte* start, int[] pages, bool writes)
    {
        foreach (int page in pages)
        {
            ref byte first = ref start[page * PageBytes];
            byte value = Volatile.Read(in first);
            if (writes)
            {
                Volatile.Write(ref first, value);
            }
        }
    }

    private static byte* Make(Rig rig, string kind, out object owner)
    {
        if (kind.EndsWith("buffer", StringComparison.Ordinal))
        {
            return ((TieredBuffer<byte>)(owner = rig.Allocate(32).Filled())).Pointer;
        }

        byte[] array = GC.AllocateArray<byte>((int)Bytes, pinned: true);
        Pattern.Fill(Unsafe.AsPointer(ref array[0]), Bytes);
        if (kind == "array")
        {
            (owner, _) = (array, rig.Own(rig.Heap.Track(array)));
            return (byte*)Unsafe.AsPointer(ref array[0]);
        }

        string path = $"/var/tmp/tierline-test-{Guid.NewGuid():N}";
        File.WriteAllBytes(path, array);
        ReadOnlyTieredBuffer<byte> mapped = rig.Own(rig.Heap.MapFile<byte>(path));
        File.Delete(path);
        owner = mapped;
        Pattern.Touch(mapped.AsSpan());
        return (byte*)Unsafe.AsPointer(ref Unsafe.AsRef(in mapped.AsSpan()[0]));
    }
}
