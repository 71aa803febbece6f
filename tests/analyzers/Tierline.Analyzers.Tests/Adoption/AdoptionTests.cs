using Tierline.Analyzers.Tests.Generator;
using Tierline.Testing;

namespace Tierline.Analyzers.Tests.Adoption;

/// <summary>These count collections and set environment variables, so they run alone.</summary>
[CollectionDefinition(nameof(AdoptionTests), DisableParallelization = true)]
[Collection(nameof(AdoptionTests))]
public sealed class AdoptionTests
{
    private const string Names =
        "static void Names() => Say(string.Join(' ', Tiered.GetSnapshot().Buffers.Select(b => b.Name)));";

    [Fact]
    public void Nothing_is_adopted_unless_the_project_asks() => Assert.Equal(["freed"], Programs.With(Programs.Adoption).Run());

    [Fact]
    public void Results_and_exceptions_are_those_of_the_original_calls()
    {
        var code = new Code("""
            unsafe
            {
                int size = Big;
                Marshal.SetLastPInvokeError(42);
                byte* block = (byte*)NativeMemory.AllocZeroed((nuint)size);
                Say(Marshal.GetLastPInvokeError());
                block[size - 1] = 7;
                block = (byte*)NativeMemory.Realloc(block, (nuint)size * 2);
                Say($"{block[0]} {block[size - 1]}");
                NativeMemory.Free(block);
                NativeMemory.Free(null);
                Marshal.FreeHGlobal(0);
                NativeMemory.Free(NativeMemory.Realloc(null, (nuint)size));
                Say(Thrown(() => NativeMemory.Alloc(nuint.MaxValue)));
                Say(Thrown(() => NativeMemory.Alloc(nuint.MaxValue, 4)));
                Say(Thrown(() => NativeMemory.AlignedAlloc((nuint)size, 3)));
                Say(Thrown(() => GC.AllocateArray<int>(-size, pinned: true)));
                Say(Thrown(() => Marshal.AllocHGlobal(-size)));
            }
            """);

        Assert.Equal(["42", "0 7"], code.Run()[..2]);
        Assert.Equal(code.Run(), code.Adopting.Run());
    }

    [Fact]
    public void A_failed_reallocation_leaves_the_block_tracked() =>
        Assert.Equal(["OutOfMemoryException", "Program.Main.block", ""], Run("""
            nint block = Marshal.AllocHGlobal(Big);
            Say(Thrown(() => Marshal.ReAllocHGlobal(block, nint.MaxValue)));
            Names();
            Marshal.FreeHGlobal(block);
            Names();
            """));

    [SkippableFact]
    public void A_block_that_other_code_freed_gives_way_to_the_next_at_its_address()
    {
        Require.Linux();
        Assert.Equal(["Program.Main.second", ""], Run("""
            Action<nint> unseenFree = Marshal.FreeHGlobal;
            nint first = Marshal.AllocHGlobal(Big);
            unseenFree(first);
            nint second = Marshal.AllocHGlobal(Big);
            Names();
            Marshal.FreeHGlobal(second);
            Names();
            """));
    }

    [SkippableFact]
    public void An_adopted_array_can_still_be_tracked_by_hand()
    {
        Require.Linux();
        Assert.Equal(["Program.Main.table", "mine"], Run("""
            byte[] table = GC.AllocateArray<byte>(Big, pinned: true);
            Names();
            using var tracked = Tiered.Track(table, "mine");
            Names();
            GC.KeepAlive(table);
            """));
    }

    [Fact]
    public void The_default_heap_can_be_configured_after_an_adoption_and_takes_it_over() =>
        Assert.Equal(["pet", "Program.Main.block", "InvalidOperationException", ""], Run("""
            nint block = Marshal.AllocHGlobal(Big);
            Tiered.Configure(new TieringOptions { Policy = "pet" });
            Say(Tiered.GetSnapshot().Policy);
            Names();
            Say(Thrown(() => Tiered.Configure(new TieringOptions())));
            Marshal.FreeHGlobal(block);
            Names();
            """));

    [Fact]
    public void Adopting_an_array_forces_no_collection() =>
        Assert.Equal(["0", "table"], Run("""
            // The allocation itself may collect, so it is kept apart from the call that its interceptor would make.
            Func<int, bool, byte[]> unseenAllocate = GC.AllocateArray<byte>;
            byte[] table = unseenAllocate(Big, true);
            _ = Tiered.DefaultHeap;
            GC.Collect();
            int before = GC.CollectionCount(0);
            Tierline.CompilerServices.Adoption.Adopt(table, new("table", "", 1, false), TierHint.None);
            Say(GC.CollectionCount(0) - before);
            Names();
            GC.KeepAlive(table);
            """));

    [Fact]
    public void An_adopted_array_is_not_kept_alive() =>
        Assert.Equal(["Program.Main.table", ""], Run("""
            Adopt();
            GC.Collect();
            Names();

            [System.Runtime.CompilerServices.MethodImpl(System.Runtime.CompilerServices.MethodImplOptions.NoInlining)]
            static void Adopt()
            {
                byte[] table = GC.AllocateArray<byte>(Big, pinned: true);
                Names();
                GC.KeepAlive(table);
            }
            """));

    [Fact]
    public void A_wrong_environment_variable_stays_hidden_until_the_application_uses_the_library_itself()
    {
        string? before = Environment.GetEnvironmentVariable("TIERLINE_COLD_AFTER");
        Environment.SetEnvironmentVariable("TIERLINE_COLD_AFTER", "soon");
        try
        {
            Assert.Equal(["nothing", "nothing", "ArgumentException"], Run("""
                Say(Thrown(() => Marshal.FreeHGlobal(Marshal.AllocHGlobal(Big))));
                Say(Thrown(() => GC.AllocateArray<byte>(Big, pinned: true)));
                Say(Thrown(Names));
                """));
        }
        finally
        {
            Environment.SetEnvironmentVariable("TIERLINE_COLD_AFTER", before);
        }
    }

    [Fact]
    public void Allocations_under_the_threshold_are_not_tracked_and_make_no_garbage()
    {
        var code = new Code($$"""
            int threshold = 8 << 20;
            nint under = Marshal.AllocHGlobal(threshold - 1), over = Marshal.AllocHGlobal(threshold);
            Names();
            Churn(1);
            long before = GC.GetAllocatedBytesForCurrentThread();
            Churn(1000);
            Say(GC.GetAllocatedBytesForCurrentThread() - before);
            Marshal.FreeHGlobal(under);
            Marshal.FreeHGlobal(over);

            static void Churn(int count)
            {
                for (int size = 1; size <= count; size++)
                    Marshal.FreeHGlobal(Marshal.ReAllocHGlobal(Marshal.AllocHGlobal(size), size));
            }

            {{Names}}
            """)
        { Settings = [("build_property.TierlineAdoptThreshold", "8 MiB")] };

        Assert.Equal(["Program.Main.over", "0"], code.Adopting.Run());
    }

    private static string[] Run(string program) => new Code($"{program}\n{Names}").Adopting.Run();
}
