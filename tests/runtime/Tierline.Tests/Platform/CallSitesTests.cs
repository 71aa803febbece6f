using Tierline.Platform;

namespace Tierline.Tests.Platform;

public sealed class CallSitesTests
{
    [Theory]
    [InlineData("mov eax, 28", "b81c000000 0f05 c3", true)]
    [InlineData("Go's mov rax, 25", "48c7c019000000 0f05 483d01f0ffff", true)]
    [InlineData("a branch between the number and the call", "b81c000000 85d2 7403 4889f7 0f05 c3", true)]
    [InlineData("a number from an argument", "4889f8 4889f7 4889d6 0f05 c3", true)]
    [InlineData("a number from the stack", "488b45e8 488b7de0 0f05 488945f8", true)]
    [InlineData("futex", "b8ca000000 4c89e7 0f05 c3", false)]
    [InlineData("read, by xor", "31c0 0f05 c3", false)]
    [InlineData("a call's address", "89c0 e8 0f05 0000", false)]
    [InlineData("a constant", "4889f8 ba 0f05 4889", false)]
    public void An_x64_call_counts_if_its_number_may_be_that_of_a_discard(string what, string code, bool counts) =>
        Assert.True(counts == CallSites.HasDiscard(Bytes($"c3cc {code}"), 0, isArm64: false), what);

    [Theory]
    [InlineData("281d80d2 010000d4", true)]
    [InlineData("480c80d2 e80300aa 010000d4", true)]
    [InlineData("480c80d2 e00313aa 010000d4", false)]
    [InlineData("281d80d2 00 010000d4 000000", false)]
    public void So_does_one_on_arm64(string code, bool counts) =>
        Assert.Equal(counts, CallSites.HasDiscard(Bytes(code), 0, isArm64: true));

    [Fact]
    public void Any_bytes_are_read_without_an_error()
    {
        var random = new Random(1);
        byte[] likely = Bytes("0f05 0f05 48 64 89 8b c7 b8 04 24 00");
        for (int round = 0; round < 20_000; round++)
        {
            byte[] code = random.GetItems(likely, random.Next(24));

            CallSites.HasDiscard(code, 0, isArm64: round % 8 == 0);

            Assert.InRange(X64Move.Decode(code)?.Length ?? 0, 0, code.Length);
        }
    }

    [SkippableFact]
    public void The_runtime_and_the_hook_have_none()
    {
        Require.Linux();
        LibcHook.Find(Kernel.Real, out _);
        using MemoryMaps maps = MemoryMaps.Read(Kernel.Real)!;

        Assert.Null(new InlineCalls(Kernel.Real).FindProblem(maps));
    }

    [SkippableTheory]
    [InlineData("libc.so.6")]
    [InlineData("libc-client.so.2007")]
    [InlineData("librte_eal.so.23")]
    [InlineData("ld-wrapper.so")]
    [InlineData("libpthread-stubs.so.0")]
    public void A_library_is_searched_though_it_is_named_like_a_part_of_libc(string name)
    {
        Require.Linux();
        Require.That(!Kernel.IsArm64, "it needs x64");
        DirectoryInfo folder = Directory.CreateTempSubdirectory();
        File.WriteAllBytes(Path.Join(folder.FullName, name), Bytes("b8 1c 00 00 00 0f 05 c3"));
        using MemoryMaps maps = MemoryMaps.Read(Kernel.Real)!;
        maps.Entries.Insert(0, new MapEntry(new(1 << 16, 4096), "r-xp", 0, new(1, 1), Path.Join(folder.FullName, name)));

        string? problem = new InlineCalls(Kernel.Real).FindProblem(maps);

        folder.Delete(recursive: true);
        Assert.StartsWith($"{name} may discard", problem);
    }

    private static byte[] Bytes(string hex) => Convert.FromHexString(hex.Replace(" ", ""));
}
