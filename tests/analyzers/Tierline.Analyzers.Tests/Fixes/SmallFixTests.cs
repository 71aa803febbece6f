using Microsoft.CodeAnalysis.CodeFixes;
using Tierline.CodeFixes;

namespace Tierline.Analyzers.Tests.Fixes;

public sealed class SmallFixTests
{
    [Theory]
    [InlineData(
        "int M() { /* why */ var b = NEW; return b.AsSpan()[0]; }",
        "int M() { /* why */ using var b = NEW; return b.AsSpan()[0]; }")]
    [InlineData(
        "async Task M(Stream s) { var b = NEW; await s.WriteAsync(b.AsMemory()); }",
        "async Task M(Stream s) { using var b = NEW; await s.WriteAsync(b.AsMemory()); }")]
    [InlineData("Span<byte> M() { var b = NEW; return b.AsSpan(); }", null)]
    [InlineData("ref byte M() { var b = NEW; return ref b[0]; }", null)]
    [InlineData("void M(out Span<byte> s) { var b = NEW; s = b.AsSpan(); }", null)]
    [InlineData("void M() { Span<byte> s; { var b = NEW; s = b.AsSpan(); } s[0] = 1; }", null)]
    [InlineData("void M(Stream s) { var b = NEW; _ = s.WriteAsync(b.AsMemory()); }", null)]
    [InlineData("unsafe void M(nint[] all) { var b = NEW; all[0] = (nint)b.Pointer; }", null)]
    [InlineData("void M(int kind) { switch (kind) { case 1: var b = NEW; b[0] = 1; break; } }", null)]
    [InlineData("void M() { NEW; }", null)]
    public Task A_using_is_added_unless_a_view_may_outlive_it(string before, string? after) =>
        Check(new AddUsingFix(), before, after);

    [Theory]
    [InlineData(
        "Span<byte> M() { using var b = NEW; return b.AsSpan(); }",
        "Span<byte> M() { using var b = NEW; return b.AsSpan().ToArray(); }")]
    [InlineData(
        "Memory<byte> M(bool c) { using var b = NEW; return c ? b.AsMemory() : default; }",
        "Memory<byte> M(bool c) { using var b = NEW; return (c ? b.AsMemory() : default).ToArray(); }")]
    [InlineData("ref byte M() { using var b = NEW; return ref b[0]; }", null)]
    [InlineData("void M() { var b = NEW; var s = b.AsSpan(); b.Dispose(); s[0] = 1; }", null)]
    public Task An_escaping_span_or_memory_is_copied(string before, string? after) => Check(new CopyViewFix(), before, after);

    [Theory]
    [InlineData(
        "int[] _a = new int[9]; void M() => Tiered.Track(_a);",
        "int[] _a = GC.AllocateArray<int>(9, pinned: true); void M() => Tiered.Track(_a);")]
    [InlineData(
        "void M() => Tiered.Track(GC.AllocateArray<int>(9));",
        "void M() => Tiered.Track(GC.AllocateArray<int>(9, pinned: true));")]
    [InlineData(
        "void M() => Tiered.Track(GC.AllocateArray<int>(9, false));",
        "void M() => Tiered.Track(GC.AllocateArray<int>(9, true));")]
    [InlineData("void M() => Tiered.Track(new int[] { 1 });", null)]
    [InlineData("void M(long count) => Tiered.Track(new int[count]);", null)]
    public Task A_tracked_array_is_pinned(string before, string? after) => Check(new PinArrayFix(), before, after);

    [Theory]
    [InlineData(
        "object _a = Tiered.Allocate<int>(Big, \"a\", TierHint.StartCold);", "object _a = Tiered.Allocate<int>(Big, \"a\");")]
    [InlineData("/* kept */ [Tier(TierHint.StartCold)] object _a = NEW;", "/* kept */ object _a = NEW;")]
    [InlineData("[Obsolete, Tier(TierHint.StartCold)] object _a = NEW;", "[Obsolete] object _a = NEW;")]
    [InlineData("[Tier(TierHint.StartCold)] object _a = NEW, _b = NEW;", null)]
    [InlineData("[Tier(TierHint.AlwaysFast)] object _secret = NEW;", null)]
    public Task A_contradicted_StartCold_is_removed(string before, string? after) => Check(new RemoveHintFix(), before, after);

    [Fact]
    public async Task Fix_all_tracks_each_pinned_array_and_leaves_native_memory()
    {
        var code = new Code("""
            byte[] first = GC.AllocateArray<byte>(Big, pinned: true);
            nint native = Marshal.AllocHGlobal(Big);

            class Shop
            {
                byte[]? _second;

                void Load()
                {
                    _second = GC.AllocateArray<byte>(Big, pinned: true);
                }
            }
            """);

        Assert.Equal(
            code.Text
                .Replace("\nnint", "\nTiered.Track(first);\nnint")
                .Replace("true);\n    }", "true);\n        Tiered.Track(_second);\n    }"),
            (await code.FixAll(new TrackArrayFix())).Text);
    }

    private static async Task Check(CodeFixProvider fix, string before, string? after)
    {
        Code code = new Code(Shop(before)).Profiled(Entry.Hot("Shop._a"), Entry.Cold("Shop._secret"));

        Assert.Equal(after is null ? null : Shop(after), (await code.Fix(fix))?.Text);
        Assert.Equal(Shop(after ?? before), (await code.FixAll(fix)).Text);

        static string Shop(string members) => $"class Shop {{ {members.Replace("NEW", "Tiered.Allocate<byte>(Big)")} }}";
    }
}
