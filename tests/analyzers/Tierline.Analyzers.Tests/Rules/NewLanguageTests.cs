using Microsoft.CodeAnalysis.CodeFixes;
using Tierline.Analyzers.Tests.Generator;
using Tierline.CodeFixes;

namespace Tierline.Analyzers.Tests.Rules;

/// <summary>Each rule, each fix and the generator, on what C# 12 to 14 added.</summary>
public sealed class NewLanguageTests
{
    private const string Helpers = """
        class Box { public TieredBuffer<int>? B; public int[]? A; public void operator +=(IDisposable d) { } }
        static class Extras
        {
            extension(TieredBuffer<int> buffer)
            {
                public void AddTo(List<IDisposable> owner) => owner.Add(buffer);
                public IDisposable Owned => buffer;
                public List<IDisposable> Owner { set => value.Add(buffer); }
                public static void Keep(IDisposable other) { }
                public static IDisposable operator +(TieredBuffer<int> one, List<IDisposable> owner) => one;
            }

            extension<T>(T any) where T : IDisposable { public void Close() => any.Dispose(); }
            extension(int[] array) { public int Head => array[0]; public void Spoil() => array[0] = 1; }
            extension(Span<int> span) { public int Total() => span.Length; }
            public static void All(params ReadOnlySpan<IDisposable> all) { }
            public static int Sum(params ReadOnlySpan<int> all) => all.Length;
        }
        """;

    [Theory]
    [InlineData("void M(List<IDisposable> o) { var a = NEW; a.AddTo(o); NEW.AddTo(o); var b = NEW; b?.AddTo(o); NEW.Close(); }")]
    [InlineData("void M(List<IDisposable> o) { var a = NEW; o.Add(a.Owned); var b = NEW; b.Owner = o; var c = NEW; _ = c + o; }")]
    [InlineData("void M() { var a = NEW; TieredBuffer<int>.Keep(a); var b = NEW; Action end = b.Close; end(); }")]
    [InlineData("TieredBuffer<int> _a = NEW, _b = NEW; void M(List<IDisposable> o) { _a.Close(); _b?.AddTo(o); }")]
    [InlineData("void M(List<IDisposable> o) { var a = NEW; Parallel.For(0, 1, _ => a[0]++); Run(); void Run() => a.AddTo(o); }")]
    [InlineData("int M() { var a = [|NEW|]; return a.AsSpan().Total() + Extras.Sum(a.AsSpan()); }")]
    [InlineData("void M(Box box) { var a = NEW; box += a; }")]
    [InlineData("TieredBuffer<int> B => field ??= NEW; void M() => B.Dispose();")]
    [InlineData("TieredBuffer<int>? B { get; set { field?.Dispose(); field = value; } } void M() { B = NEW; B = NEW; }")]
    [InlineData("TieredBuffer<int> B { get => field; } = NEW; void M() => B.Dispose();")]
    [InlineData("void M(Box? box) { box?.B = NEW; Box? other = box; other?.B ??= NEW; }")]
    [InlineData("void M(Box? box) { var a = [|NEW|]; box?.B = a; }")]
    [InlineData("void M(bool c) { var a = c ? [|NEW|] : null; a?[0] = 1; }")]
    [InlineData("class A(TieredBuffer<int> b) : IDisposable { public void Dispose() => b.Dispose(); } A M() => new(NEW);")]
    [InlineData("class A(TieredBuffer<int> b) { void Grow() { b.Dispose(); b = NEW; } } class C() : A(NEW);")]
    [InlineData("class A(int n) { readonly TieredBuffer<int> _b = [|Tiered.Allocate<int>(n)|]; int M() => _b[0]; }")]
    [InlineData("List<IDisposable> M() { var a = NEW; IDisposable[] all = [NEW]; return [a, .. all]; }")]
    [InlineData("int[] M() { var a = [|NEW|]; return [.. a]; }")]
    [InlineData("void M() { var a = NEW; Extras.All(a, NEW); }")]
    [InlineData("partial TieredBuffer<int> B { get; } partial TieredBuffer<int> B => field ??= NEW; void M() => B.Dispose();")]
    [InlineData("TieredBuffer<int> _b; public partial Shop(); public partial Shop() => _b = [|NEW|];")]
    [InlineData("partial void M(); partial void M() { var a = [|NEW|]; a[0] = 1; }")]
    [InlineData("Func<int, int> M() => (n) => { var a = [|NEW|]; lock (new Lock()) return a[n]; };")]
    public Task A_buffer_that_is_never_disposed(string members) => Shop(members).Expect("TL0003");

    [Theory]
    [InlineData("int M() { var a = NEW; var s = a.AsSpan(); a.Dispose(); return [|s|].Total(); }")]
    [InlineData("ReadOnlySpan<int> M() { using var a = NEW; return [|a.AsSpan()|]; }")]
    [InlineData("int M() { var a = NEW; ReadOnlySpan<int> s = a.AsSpan(); a.Dispose(); return Extras.Sum([|s|]); }")]
    [InlineData("int[] M() { using var a = NEW; return [.. a.AsSpan()]; } List<int> N() { using var a = NEW; return [.. a]; }")]
    [InlineData("int[] M() { var a = NEW; var s = a.AsSpan(); a.Dispose(); return [.. [|s|]]; }")]
    [InlineData("Memory<int> P { get { using var a = NEW; return field = a.AsSpan().ToArray(); } }")]
    [InlineData("Memory<int> P { get; set { using var a = NEW; field = [|a.AsMemory()|]; } }")]
    [InlineData("int M(List<IDisposable> o) { var a = NEW; a.AddTo(o); return a[0]; }")]
    [InlineData("void M() { var a = NEW; a.Dispose(); a.Close(); }")]
    [InlineData("ref struct R(Span<int> s) { public Span<int> S = s; } "
        + "R M() { using var a = NEW; return [|new R(a.AsSpan())|]; }")]
    [InlineData("async Task<int> M() { using var a = NEW; await Task.Yield(); Span<int> s = a.AsSpan(); return s[0]; }")]
    public Task A_view_that_outlives_its_buffer(string members) => Shop(members).Expect("TL0004");

    [Theory]
    [InlineData("int[] A => field ??= [|new int[Big]|];")]
    [InlineData("void M(Box? box) { box?.A = [|new int[Big]|]; }")]
    [InlineData("Box? _box; void M() => _box?.A = [|new int[Big]|];")]
    [InlineData("void M() { Box? box = new(); box?.A = new int[Big]; }")]
    [InlineData("List<int[]> _all = [[|new int[Big]|]]; int[] _few = [1, 2];")]
    [InlineData("class A(int n = Big) { int[] _a = [|new int[n]|]; }")]
    [InlineData("class A(int[] a) { public int Head => a[0]; } A _a = new([|new int[Big]|]);")]
    [InlineData("int[] _a; public partial Shop(int n); public partial Shop(int n) => _a = new int[n]; Shop _s = [|new(Big)|];")]
    [InlineData("partial int[] A { get; } partial int[] A { get => field; } = [|new int[Big]|];")]
    [InlineData("int N { get => field / Big; } = Big; int[]? _a; void M() => _a = new int[N];")]
    [InlineData("int M() => Extras.Sum(new int[Big]) + new int[Big].Head;")]
    public Task A_large_array_that_is_kept(string members) => Shop(members).Expect("TL0001");

    [Theory]
    [InlineData("int[] A => field ??= [|PINNED|];")]
    [InlineData("int[] A => field ??= Tiered.Tracked(PINNED); int[] B { get { Tiered.Track(field = PINNED); return field; } }")]
    [InlineData("void M() { var a = PINNED; a.Spoil(); }")]
    [InlineData("void M(List<int[]> all) { var a = PINNED; all.AddRange([a]); } int[][] N() { var a = PINNED; return [a]; }")]
    [InlineData("int M() { var a = [|PINNED|]; return a.IndexOf(1); }")]
    public Task Pinned_memory_that_is_not_tracked(string members) => Shop(members).Expect("TL0002");

    [Theory]
    [InlineData("void M() { int[] a = [1, 2]; Tiered.Track([|a|]); }")]
    [InlineData("int[] A { get => field; set => field = PINNED; } = new int[9]; void M() => Tiered.Track(A);")]
    [InlineData("class A(int[] a) { void M() => Tiered.Track(a); }")]
    [InlineData("int[] _a = new int[9]; void M(Shop? other) { other?._a = PINNED; Tiered.Track(_a); }")]
    [InlineData("partial int[] A { get; } partial int[] A => PINNED; void M() => Tiered.Track(A);")]
    public Task An_array_that_is_not_pinned(string members) => Shop(members).Expect("TL0005");

    [Theory]
    [InlineData("void M(List<IDisposable> o) { using var a = NEW; a.AddTo(o); } void N() { using var a = NEW; _ = a.Owned; }")]
    [InlineData("int[] M() { using var a = [|NEW|]; ReadOnlySpan<int> s = a.AsSpan(); return [s[0]]; }")]
    [InlineData("TieredBuffer<int> B => field ??= [|Tiered.Allocate<int>(9)|];")]
    [InlineData("[field: Tier(TierHint.AlwaysFast)] TieredBuffer<int> B => field ??= Tiered.Allocate<int>(9);")]
    [InlineData("[Tier(TierHint.AlwaysFast)] partial object B { get; } partial object B => field ??= Tiered.Allocate<int>(9);")]
    public Task A_buffer_that_cannot_gain(string members) => Shop(members).Expect("TL0006");

    [Theory]
    [InlineData("[Tier(TierHint.StartCold)] object B => field ??= [|NEW|];")]
    [InlineData("[Tier(TierHint.StartCold)] partial object B { get; } partial object B => field ??= [|NEW|];")]
    public Task A_hint_that_the_profile_contradicts(string members) =>
        Shop(members).Profiled(Entry.Hot("Shop.B")).Expect("TL0007");

    [Theory]
    [InlineData("using", "int[] M() { var a = NEW; return [a[0]]; }", "using var a")]
    [InlineData("using", "int M() { var a = NEW; return a.AsSpan().Total(); }", "using var a")]
    [InlineData("copy", "ReadOnlySpan<int> M() { using var a = NEW; return a.AsSpan(); }", "a.AsSpan().ToArray()")]
    [InlineData("pin", "void M() { int[] a = [1, 2]; Tiered.Track(a); }", null)]
    [InlineData("hint", "[field: Tier(TierHint.StartCold)] object B => field ??= NEW;", "{ object B")]
    [InlineData("track", "int[] A { get { field = PINNED; return field; } }", "Tiered.Track(field);")]
    [InlineData("track", "Box? _box; void M() { _box?.A = PINNED; }", null)]
    public async Task A_small_fix(string fix, string members, string? result)
    {
        CodeFixProvider provider = fix switch
        {
            "using" => new AddUsingFix(),
            "copy" => new CopyViewFix(),
            "pin" => new PinArrayFix(),
            "hint" => new RemoveHintFix(),
            _ => new TrackArrayFix(),
        };

        string? text = (await Shop(members).Profiled(Entry.Hot("Shop.B")).Fix(provider))?.Text;

        Assert.True(result is null ? text is null : text?.Contains(result), text);
    }

    [Theory]
    [InlineData("readonly int[] _a = new int[Big]; public int M() { _a.Spoil(); return _a.Head; }")]
    [InlineData("readonly int[] _a = new int[Big]; public int M() { _a[0] = 2; return _a.Total() + Extras.Sum(_a); }")]
    [InlineData("readonly int[] _a = new int[Big]; public int M() { _a[5] = 2; int[] b = [.. _a.AsSpan(0, 9)]; return b[5]; }")]
    [InlineData("readonly int[] _a = new int[Big]; "
        + "public int M() { _a[5] = 2; return _a.IndexOf(2) + (_a.Contains(2) ? 1 : 0); }")]
    [InlineData("readonly int[]? _a = new int[Big]; public int M() { _a?[1] = 4; return _a![1]; }")]
    [InlineData("int[] A => field ??= new int[Big]; public int M() => ++A[1];")]
    [InlineData("int[] A { get; set => field = value; } = new int[Big]; public int M() => ++A[1];")]
    [InlineData("private partial int[] A { get; } private partial int[] A { get => field; } = new int[Big]; "
        + "public int M() => ++A[1];")]
    [InlineData("readonly int[] _a; public partial Shop(); public partial Shop() => _a = new int[Big]; "
        + "public int M() => ++_a[1];")]
    [InlineData("class A(int n = Big) { readonly int[] _a = new int[n]; public int M() => ++_a[1]; } "
        + "public int M() => new A().M();")]
    public async Task The_fix_of_an_array_leaves_the_program_printing_the_same(string members)
    {
        var code = new Code($"Say(new Shop().M());\n{Shop(members).Text}") { OtherFiles = [Quiet(Helpers)] };

        Code? changed = await code.Fix(new TieredArrayFix());

        Assert.Contains("Tiered.", changed?.Text);
        Assert.Equal(code.Run(), changed!.Run());
    }

    [Fact]
    public void The_generator_names_each_site_for_its_member()
    {
        Code code = Programs.With("""
            var shop = new Shop(1);
            Shop? maybe = shop;
            maybe?.Given = Tiered.Allocate<int>(2);
            object[] kept = [shop.Part, shop[0], 3.Made, int.Table, shop - 1];
            Shop.All(Tiered.Allocate<int>(9));
            Report(Tiered.DefaultHeap);
            GC.KeepAlive(kept);

            class Base(object first) { public object First => first; }

            partial class Shop : Base
            {
                static object? _all;
                readonly object _own;
                public object? Given { get; set; }
                public partial Shop(int n);
                public partial Shop(int n) : base(Tiered.Allocate<int>(n)) => _own = Tiered.Allocate<int>(3);
                public partial object Part { get; }
                public partial object Part => field ??= Tiered.Allocate<int>(4);
                public partial object this[int at] { get; }
                public partial object this[int at] => Tiered.Allocate<int>(5);
                public static void All(params ReadOnlySpan<object> all) => _all = all[0];
            }

            static class Extras
            {
                extension(int n)
                {
                    public object Made => Tiered.Allocate<int>(6);
                    public static object Table => Tiered.Allocate<int>(7);
                }

                extension(Shop) { public static object operator -(Shop shop, int n) => Tiered.Allocate<int>(8); }
            }
            """);

        Assert.Equal(
            [
                "Shop..ctor", "Shop._own", "Shop.Given", "Shop.Part", "Shop.Item", "Extras.Made", "Extras.Table",
                "Extras.op_Subtraction", "Program.Main",
            ],
            code.Run().Select(line => line.Split(':')[0]));
    }

    private static string Quiet(string code) => $"#pragma warning disable\n{code}";

    private static Code Shop(string members) => new(
        $"partial class Shop {{ {members} }}".Replace("NEW", "Tiered.Allocate<int>(Big)")
            .Replace("PINNED", "GC.AllocateArray<int>(Big, pinned: true)"))
    {
        OtherFiles = [Helpers],
    };
}
