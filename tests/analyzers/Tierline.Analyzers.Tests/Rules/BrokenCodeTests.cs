using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.Diagnostics;
using Tierline.Analyzers.Tests.Generator;

namespace Tierline.Analyzers.Tests.Rules;

/// <summary><see cref="Code"/> fails a test if the generator or an analyzer throws.</summary>
[Trait("Suite", "Slow")]
public sealed class BrokenCodeTests
{
    private const string Faults = """
        unsafe class Shop(int count) : Base(Tiered.Allocate<int>(count))
        {
            struct Pair { public fixed int A[4]; public (byte, long) B; }
            [Tier(TierHint.StartCold)] readonly Pair[] _large = new Pair[Big];
            [Tier(TierHint.StartCold)] object _hinted = Tiered.Allocate<int>(4, hint: TierHint.AlwaysFast);
            nint Native { get; } = Marshal.AllocHGlobal(Big);
            Memory<int> _kept;

            ref int Faults(TieredHeap? heap, out Span<int> view)
            {
                var lost = heap?.Allocate<int>(Big);
                Tiered.Track(_large);
                var pinned = GC.AllocateArray<byte>(Big, pinned: true);
                using var buffer = Tiered.Allocate<int>(Big);
                view = buffer.AsSpan().Slice(1)[1..];
                fixed (int* first = buffer) { lost?.Dispose(); first[0] = 1; }
                try { _kept = buffer.AsMemory(); } finally { buffer.Dispose(); }
                return ref buffer[0];
            }
        }

        class Base(object owned);
        """;

    [Theory]
    [InlineData(Faults)]
    [InlineData(Programs.LambdasAndInitializers)]
    [InlineData(Programs.Adoption)]
    public async Task Code_with_any_stretch_missing_crashes_nothing(string source)
    {
        SyntaxToken[] tokens = [.. CSharpSyntaxTree.ParseText(source).GetRoot().DescendantTokens()];
        var random = new Random(1);
        int broken = 0;
        for (int round = 0; round < 60; round++)
        {
            int first = random.Next(tokens.Length);
            int last = Math.Min(tokens.Length - 1, first + (round % 10 == 0 ? 999 : random.Next(3)));
            Code code = Hostile(source[..tokens[first].SpanStart] + source[tokens[last].Span.End..]);
            Compilation compilation = code.Generate().Compilation;
            await code.Analyze(compilation);
            broken += compilation.GetDiagnostics().Any(diagnostic => diagnostic.Severity == DiagnosticSeverity.Error) ? 1 : 0;
        }

        Assert.InRange(broken, 30, 60);
    }

    [Theory]
    [InlineData("struct Loop { Loop _a, _b; } class C { Loop[] _x = new Loop[Big]; object _y = Tiered.Allocate<Loop>(1); }")]
    [InlineData("struct Grow<T> { Grow<Grow<T>> _a, _b; } class C { object _x = new Grow<int>[Big]; }")]
    [InlineData(
        "[A(Tiered.Allocate<int>(1))] class C { void M(object o = Tiered.Allocate<int>(1)) { } enum E { V = new int[Big] } }")]
    [InlineData(
        "class C { [Tier] object _a = Tiered.Allocate<Missing>(1); [Tier(\"x\")] object _b = Tiered.Allocate<string>(1); }")]
    [InlineData("class C { Span<int> M() { using var b = Tiered.Allocate<int>(1); Span<int> s = s; return s; } }")]
    [InlineData("namespace N { int[] _a = new int[Big]; object M() => Tiered.Allocate<int>(1); }")]
    public async Task Nonsense_crashes_nothing(string source)
    {
        Code code = Hostile(source);
        Compilation compilation = code.Generate().Compilation;

        await code.Analyze(compilation);

        Assert.Contains(compilation.GetDiagnostics(), diagnostic => diagnostic.Severity == DiagnosticSeverity.Error);
    }

    [Fact]
    public async Task Without_the_library_nothing_is_reported_or_generated()
    {
        Code code = new Code("class Shop { byte[] _a = new byte[Big]; nint _p = Marshal.AllocHGlobal(Big); }").Adopting;
        Compilation compilation = code.Compile().RemoveReferences(Code.References[^1]);

        Assert.Empty(await compilation.WithAnalyzers(Code.Analyzers, code.Options).GetAnalyzerDiagnosticsAsync());
        Assert.Empty(code.CreateDriver().RunGenerators(compilation).GetRunResult().GeneratedTrees);
    }

    private static Code Hostile(string source) => Programs.With(source).Adopting.Profiled(
        [.. "Shop..ctor Shop.Faults Program.Main Catalog..ctor C..ctor C.M".Split(' ').Select(name => Entry.Cold(name))]);
}
