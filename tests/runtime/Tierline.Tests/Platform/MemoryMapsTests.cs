using Tierline.Platform;

namespace Tierline.Tests.Platform;

public sealed class MemoryMapsTests
{
    [SkippableFact]
    public void Another_reading_allocates_nothing_for_each_mapping()
    {
        Require.Linux();
        (long Bytes, int Mappings) Read()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            using MemoryMaps maps = MemoryMaps.Read(Kernel.Real)!;
            return (GC.GetAllocatedBytesForCurrentThread() - before, maps.Entries.Count);
        }

        // The first makes the room, and the runtime may map more before any other.
        (long bytes, int mappings) = Enumerable.Range(0, 5).Select(_ => Read()).Min();

        Assert.InRange(bytes, 0, mappings);
    }

    [SkippableFact]
    public void Readings_that_are_held_at_once_are_apart_even_after_one_was_disposed_twice()
    {
        Require.Linux();
        MemoryMaps spent = MemoryMaps.Read(Kernel.Real)!;
        spent.Dispose();
        spent.Dispose();
        long page = Linux.Call("mmap", 0, PageBytes, 1, Linux.Shared | Linux.Anonymous, -1);

        using MemoryMaps before = MemoryMaps.Read(Kernel.Real)!;
        Linux.Call("mprotect", page, PageBytes, 0);
        using MemoryMaps after = MemoryMaps.Read(Kernel.Real)!;

        Linux.Call("munmap", page, PageBytes);
        Assert.Equal(("r--s", "---s"), (before.At(page).Access, after.At(page).Access));
    }
}
