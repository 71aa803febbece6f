using System.Runtime.InteropServices;
using Tierline.Management;
using Tierline.Platform;

namespace Tierline.Tests.Platform;

/// <summary>What is assumed of glibc and of the GC, in the forms of versions that the machine may not have.</summary>
public sealed unsafe class LibcTests
{
    private const long Function = 0x7000_0000, Stub = Function - 0x10_0000;

    [SkippableTheory]
    [InlineData(0, true)]
    [InlineData(16, true)]
    [InlineData(32, false)]
    public void A_mapped_chunk_is_recognised_by_its_size_as_before_and_after_glibc_2_43(int less, bool isChunk)
    {
        Require.Linux();
        long* chunk = (long*)Linux.Call("mmap", 0, MiB, Linux.ReadWrite, Linux.Private | Linux.Anonymous, -1);
        chunk[1] = (MiB - less) | 2;
        using var memory = new ProcessWords(Kernel.Real);

        AddressRange? found = Allocators.ChunkAt(memory, (long)chunk)?.Mapping;

        Linux.Call("munmap", (long)chunk, MiB);
        Assert.Equal(isChunk ? new AddressRange((long)chunk, MiB) : null, found);
    }

    [SkippableFact]
    public void A_block_is_found_beyond_stacks_whose_guards_lie_within_one_mapping()
    {
        const int NoHugePage = 15, GuardInstall = 102;
        Require.Linux();
        long start = Linux.Call("mmap", 0, 33 * MiB, Linux.ReadWrite, Linux.Private | Linux.Anonymous, -1);
        (AddressRange area, AddressRange block) = (new(start, 33 * MiB), new(start + (24 * MiB), 8 * MiB));
        Linux.Call("madvise", area.Start, 24 * MiB, NoHugePage);
        Require.That(Linux.Try("madvise", area.Start, PageBytes, GuardInstall) == 0, "it needs Linux 6.13");
        ((long*)block.Start)[1] = (block.Length - 16) | 2;
        using var memory = new ProcessWords(Kernel.Real);

        List<FoundRange> found = MallocBlocks.Find(Kernel.Real, memory, area, MemoryMaps.Read(Kernel.Real)!);

        Linux.Call("munmap", area.Start, area.Length);
        Assert.Equal(block, Assert.Single(found).Range);
    }

    [SkippableFact]
    public void The_layout_of_malloc_is_checked_on_blocks_of_its_own()
    {
        Require.Linux();
        var blind = new Kernel(call => call == nameof(Kernel.OpenRead) ? Errno.AccessDenied : Errno.None);

        Assert.Null(Allocators.FindMallocProblem(Kernel.Real));
        Assert.Equal(Allocators.UsesGlibc, Allocators.FindMallocProblem(blind)?.Contains("malloc") == true);
    }

    [Theory]
    [InlineData(false, "f30f1efa b81c000000 0f05 483d01f0ffff", "e9f7ffefff", "e994ff0f00", "e98eff0f00")]
    [InlineData(true, "5f2403d5 a81d80d2 010000d4 1ffc3fb1c0", "fffffb17", "e6ff0314", "e5ff0314")]
    public void The_instruction_before_the_call_moves_to_a_stub_which_can_go_on_at_the_call_or_past_it(
        bool isArm64, string function, string jump, string toCall, string pastCall)
    {
        byte[] code = Convert.FromHexString(function.Replace(" ", "")), stub = new byte[LibcSite.StubBytes];
        int number = isArm64 ? 237 : 28, length = jump.Length / 2;

        Remap patch = LibcSite.Find(Function, code, number, isArm64)!.Value.Divert(stub, Stub);

        Assert.Equal(new AddressRange(Function + 4, length), patch.Target);
        Assert.Equal(code[4..][..length], stub[..length]);
        Assert.Equal(toCall, Convert.ToHexStringLower(stub, 112, length));
        Assert.Equal(pastCall, Convert.ToHexStringLower(stub, 120, length));
        MemoryMarshal.Write(code.AsSpan(4), patch.Replacement);
        Assert.Equal(function.Replace(function.Split(' ')[1], jump).Replace(" ", ""), Convert.ToHexStringLower(code));
        Assert.Null(LibcSite.Find(Function, code, number, isArm64));
    }

    [Theory]
    [InlineData("f30f1efa 4889f8 4889f7 4d89c8", "4c8b4c2408")]
    [InlineData("4883ec58 4889f8 64488b142528000000 4889542410 488b7a08", "c7042408000000 488b7210 488b5218")]
    public void Of_syscall_in_glibc_and_in_musl_all_moves_from_the_last_long_one_go_to_the_stub(string kept, string moved)
    {
        byte[] code = Convert.FromHexString($"{kept}{moved}0f05c3".Replace(" ", "")), stub = new byte[LibcSite.StubBytes];
        byte[] tail = Convert.FromHexString(moved.Replace(" ", ""));

        Remap patch = LibcSite.Find(Function, code, null, isArm64: false)!.Value.Divert(stub, Stub);

        Assert.Equal(AddressRange.Between(Function + code.Length - 3 - tail.Length, Function + code.Length - 3), patch.Target);
        Assert.Equal(tail, stub[..tail.Length]);
        Assert.Equal(patch.Target.End, Stub + 117 + BitConverter.ToInt32(stub, 113));
    }
}
