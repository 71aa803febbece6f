namespace Tierline.Analyzers.Tests.Rules;

public sealed class TrackingTests
{
    [Theory]
    [InlineData("byte[] _a = [|GC.AllocateArray<byte>(Big, pinned: true)|], _small = GC.AllocateArray<byte>(9, pinned: true);")]
    [InlineData("void M() { void* p = [|NativeMemory.AllocZeroed(Big / 8, 8)|]; NativeMemory.Free(p); }")]
    [InlineData("nint _p = [|Marshal.AllocHGlobal(Big)|]; void M(byte[] a) { byte[] other = a; Tiered.Track(other); }")]
    [InlineData("void* _p = [|NativeMemory.Alloc(unchecked((nuint)(8L << 30)))|];")]
    [InlineData("void M() { var a = GC.AllocateArray<byte>(Big, true); using var t = Tiered.Track(a); }")]
    [InlineData("void* _p = NativeMemory.Alloc(Big); IDisposable M(TieredHeap heap) => heap.Track((nint)_p, Big);")]
    [InlineData("void M() => Tiered.Track(GC.AllocateArray<byte>(Big, pinned: true));")]
    [InlineData("nint M() { nint p = Marshal.AllocHGlobal(Big); return p; } nint N() => Marshal.AllocHGlobal(Big);")]
    [InlineData("nint _p = Marshal.AllocHGlobal(Big); void M() => Watch(_p); void Watch(nint p) => Tiered.Track(p, Big);")]
    [InlineData("void M(int size, bool pin) { nint p = Marshal.AllocHGlobal(size); var a = GC.AllocateArray<byte>(Big, pin); }")]
    public Task Large_pinned_or_native_memory_is_reported_unless_it_may_be_tracked(string members) =>
        Shop(members).Expect("TL0002");

    [Fact]
    public Task Adopted_memory_is_tracked() => Shop("nint _p = Marshal.AllocHGlobal(Big);").Adopting.Expect("TL0002");

    [Fact]
    public async Task A_profile_gives_the_size_that_the_source_does_not() => Assert.StartsWith(
        "This pinned array of 128 MiB is not tracked",
        Assert.Single(await Shop("void M(int n) { var a = [|GC.AllocateArray<byte>(n, true)|]; }")
            .Profiled(Entry.Hot("Shop.M")).Expect("TL0002")));

    [Theory]
    [InlineData("void M() { Tiered.Track([|new byte[9]|]); Tiered.Track([|new[] { 1 }|]); "
        + "Tiered.Track([|new List<int>().ToArray()|]); }")]
    [InlineData("void M(TieredHeap heap) { var a = GC.AllocateArray<int>(9); heap.Track(name: \"a\", array: [|a|]); }")]
    [InlineData("readonly int[] _a = new int[9]; void M() => Tiered.Track([|_a|]);")]
    [InlineData("int[] A { get; } Shop() { A = GC.AllocateUninitializedArray<int>(9, pinned: false); Tiered.Track([|A|]); }")]
    [InlineData("void M(int[] given, bool pin) { Tiered.Track(given); Tiered.Track(GC.AllocateArray<int>(9, pin)); }")]
    [InlineData("void M(bool c) { var a = new int[9]; if (c) a = GC.AllocateArray<int>(9, true); Tiered.Track(a); }")]
    [InlineData("void M() { var a = new int[9]; Pin(ref a); Tiered.Track(a); } void Pin(ref int[] a) { }")]
    [InlineData("void M(int[] p) { var a = new int[9]; (a, p) = (p, a); Tiered.Track(a); }")]
    [InlineData("public int[] A = new int[9]; void M() => Tiered.Track(A);")]
    [InlineData(
        "int[] _a = new int[9]; void M() => Tiered.Track(_a); void N(Shop other) => other._a = GC.AllocateArray<int>(9, true);")]
    [InlineData("int[] _a = new int[9]; void M() => Tiered.Track(_a); void N(Shop? other, int[] a) => other?._a = a;")]
    [InlineData("void M(int[][] all) { foreach (var a in all) Tiered.Track(a); }")]
    public Task Track_is_reported_only_if_the_array_cannot_be_pinned(string members) => Shop(members).Expect("TL0005");

    private static Code Shop(string members) => new($"unsafe class Shop {{ {members} }}");
}
