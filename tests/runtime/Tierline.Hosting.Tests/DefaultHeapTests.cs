using Tierline.CompilerServices;

namespace Tierline.Hosting.Tests;

public sealed class DefaultHeapTests
{
    [Fact]
    public void Tiered_obeys_the_host_from_the_moment_it_is_built()
    {
        using var app = new App(["FastBudget=3g"]);

        using TieredBuffer<int> early = Tiered.Allocate<int>(10, "early");
        app.Started();

        Assert.Same(app.Heap, Tiered.DefaultHeap);
        Assert.Equal((3 * GiB, "early"), (Tiered.GetSnapshot().FastBudgetBytes, app.Heap.GetSnapshot().Buffers.Single().Name));
        Assert.Empty(app.Log("NotDefault"));
    }

    [Fact]
    public void A_second_host_has_a_heap_of_its_own_and_says_so()
    {
        using App first = App.Start("FastBudget=1g"), second = App.Start("FastBudget=2g");

        Assert.Equal(("host", GiB), (first.Heap.Name, first.Heap.FastBudget?.Bytes));
        Assert.Equal(("host-2", 2 * GiB), (second.Heap.Name, second.Heap.FastBudget?.Bytes));
        Assert.Same(first.Heap, Tiered.DefaultHeap);
        Assert.Single(second.Log("NotDefault"));
    }

    [Fact]
    public void The_next_host_takes_over_and_what_the_last_handed_out_still_works()
    {
        using App first = App.Start("FastBudget=1g"), second = App.Start("FastBudget=2g");
        using System.Buffers.MemoryPool<byte> pool = Tiered.CreateMemoryPool<byte>();
        using TieredBuffer<byte> kept = Tiered.Allocate<byte>(8 * MiB).Filled();

        first.Dispose();

        Assert.Same(second.Heap, Tiered.DefaultHeap);
        Assert.Equal(0, kept.CountWrong());
        using System.Buffers.IMemoryOwner<byte> rental = pool.Rent(8 << 20);
        Assert.Equal(8 << 20, rental.Memory.Length);
    }

    [Fact]
    public void Memory_that_was_adopted_earlier_passes_to_each_host_in_turn()
    {
        byte[] array = GC.AllocateArray<byte>(8 << 20, pinned: true);
        Adoption.Adopt(array, SourceSite.OfCaller("Early", "F", 1), TierHint.None);

        for (int host = 0; host < 2; host++)
        {
            using var app = App.Start();
            Assert.Equal("Early (F:1)", Assert.Single(app.Heap.GetSnapshot().Buffers).Name);
        }

        Buffers.AdoptedMemory.OfProcess.End(Buffers.ExternalMemory.Of(array, default), keepsContents: false);
    }

    [Fact]
    public void A_host_that_failed_to_start_leaves_nothing_behind()
    {
        Assert.ThrowsAny<Exception>(() => App.Start("Policy=lru"));

        using var app = App.Start();

        Assert.Same(app.Heap, Tiered.DefaultHeap);
    }

    [Fact]
    public async Task Hosts_may_come_and_go_while_tiered_is_in_use()
    {
        // Without a host that outlives the others, Tiered would make a heap of its own and keep it for good.
        App current = App.Start("Tiers=none");
        using var done = new CancellationTokenSource();
        HashSet<TieredHeap> seen = [];
        Task user = Task.Run(() =>
        {
            while (!done.IsCancellationRequested)
            {
                Tiered.Allocate<byte>(16).Dispose();
            }
        });
        for (int round = 0; round < 20; round++)
        {
            var next = new App(["Tiers=none"]);
            current.Dispose();
            seen.Add(Tiered.DefaultHeap);
            current = next.Started();
        }

        await done.CancelAsync();
        await user;
        current.Dispose();
        Assert.Equal(20, seen.Count);
    }
}
