using Tierline.CodeFixes;

namespace Tierline.Analyzers.Tests.Fixes;

public sealed class TieredArrayFixTests
{
    [Fact]
    public async Task A_field_and_its_uses_are_converted_and_its_class_disposes_it()
    {
        var code = new Code("""
            using System;

            namespace Shop;

            internal sealed class Catalog
            {
                // One for each article.
                private readonly double[] _prices = new double[Big]; // in cents

                public double Last => _prices[^1];

                public int Count => _prices.Length;
            }
            """)
        { ImportsTierline = false };

        Assert.Equal(
            """
            using System;
            using Tierline;

            namespace Shop;

            internal sealed class Catalog : IDisposable
            {
                // One for each article.
                private readonly TieredBuffer<double> _prices = Tiered.Allocate<double>(Big); // in cents

                public double Last => _prices.AsSpan()[^1];

                public int Count => (int)_prices.Length;

                public void Dispose()
                {
                    _prices.Dispose();
                }
            }
            """,
            (await code.Fix(new TieredArrayFix()))?.Text);
    }

    [Fact]
    public async Task Fix_all_converts_every_kind_of_use_in_every_file_and_the_program_prints_the_same()
    {
        var code = new Code("""
            var shop = new Shop<int>();
            await shop.Run();
            Say(Tables.Flags.Length + Tables.Flags[3]);

            sealed partial class Shop<T> where T : struct
            {
                private readonly int[] _a = new int[Big / 4];
                private long[]? B { get; }
                public Shop() => B = GC.AllocateUninitializedArray<long>(Big / 8);
            }

            static class Tables { public static readonly byte[] Flags = new byte[Big]; }
            """)
        {
            OtherFiles =
            [
                """
                #nullable disable warnings
                partial class Shop<T>
                {
                    /// <summary>Uses <see cref="_a"/>.</summary>
                    public async Task Run()
                    {
                        Array.Clear(B);
                        Array.Fill(_a, _a.Length % 7);
                        for (int i = 0; i < _a.Length; i += 1 << 20) this._a[i] += i;
                        await Task.Delay(_a[1] - _a[2]);
                        B[_a[0]] = _a.LongLength;
                        long sum = 0;
                        foreach (int value in _a) sum += value;
                        Say($"{sum} {unchecked(_a.Length * 4096)} {_a[^_a.Length]} {_a[1..3].GetType()} {B[_a[0]]} {nameof(_a)}");
                        Say($"{_a.AsSpan(5).Length} {_a.AsSpan(1, 2).Length} {_a.AsMemory(2..).Length}");
                        Say($"{_a.IndexOf(0)} {First(_a)}");
                        Say($"{_a is not null} {B == null} {Thrown(() => _a[Big] = 0)} {Thrown(() => _a.AsSpan(-1))} {Pinned()}");
                    }

                    private static int First(ReadOnlySpan<int> values) => values[0];
                    private unsafe int Pinned() { fixed (int* first = _a) return first[1]; }
                }
                """,
            ],
        };

        Code converted = await code.FixAll(new TieredArrayFix());

        Assert.Equal(3, converted.Text.Split("Tiered.Allocate").Length - 1);
        Assert.Contains("Shop<T> : IDisposable where", converted.Text);
        Assert.Matches(@"_a\.Dispose\(\);\s+B\?\.Dispose\(\);", converted.Text);
        Assert.Equal(code.Run(), converted.Run());
    }

    [Fact]
    public async Task An_existing_Dispose_is_extended()
    {
        var code = new Code("""
            class Shop(Stream log) : IDisposable
            {
                int[] _a = new int[Big];

                public void Dispose() => log.Dispose();
            }
            """);

        Assert.EndsWith(
            """
                public void Dispose()
                {
                    log.Dispose();
                    _a.Dispose();
                }
            }
            """,
            (await code.Fix(new TieredArrayFix()))?.Text);
    }

    [Theory]
    [InlineData("class Shop { ARRAY; int[] M() => _a; }")]
    [InlineData("class Shop { ARRAY; void M() => Say(_a); }")]
    [InlineData("class Shop { ARRAY; int M() => _a.Sum() + _a.Rank; }")]
    [InlineData("class Shop { ARRAY; void M(int[] other) => _a = other; }")]
    [InlineData("class Shop { ARRAY; void M() => Array.Resize(ref _a, 1); }")]
    [InlineData("class Shop { ARRAY; int M(ulong index) => _a[index]; }")]
    [InlineData("class Shop { ARRAY; async Task M() { foreach (int value in _a) await Task.Yield(); } }")]
    [InlineData("class Shop { ARRAY; async Task M(Task<int> next) { _a[0] = await next; } }")]
    [InlineData("class Shop { ARRAY; IEnumerable<int> M() { foreach (int value in _a) yield return value; } }")]
    [InlineData("class Shop { ARRAY; System.Linq.Expressions.Expression<Func<int>> M() => () => _a[0]; }")]
    [InlineData("class Shop { ARRAY; void M() => N(_a); void N(ReadOnlySpan<int> a) { } void N(Span<int> a) { } }")]
    [InlineData("class Shop { ARRAY;\n#if OTHER\nint[] M() => _a;\n#endif\n}")]
    [InlineData("class Shop { ARRAY; object M() => MemberwiseClone(); }")]
    [InlineData("class Shop { ARRAY; static void M() { while (true) _ = new Shop(); } }")]
    [InlineData("class Shop : MemoryStream { ARRAY; }")]
    [InlineData("class Shop : IDisposable { ARRAY; public void Dispose() { if (_a[0] == 1) return; } }")]
    [InlineData("record Shop { ARRAY; }")]
    [InlineData("struct Shop() { ARRAY; }")]
    [InlineData("public class Shop { public static ARRAY; }")]
    [InlineData("class Shop { [ThreadStatic] static ARRAY; }")]
    [InlineData("class Shop { static ARRAY, _b = []; }")]
    [InlineData("class Shop { int[]? _a; void Load() => _a = new int[Big]; }")]
    [InlineData("class Shop { static int[]? _a; Shop() { _a = new int[Big]; } }")]
    [InlineData("public class Shop { private ARRAY; }")]
    [InlineData("class Shop { public ARRAY; }")]
    [InlineData("class Shop { ARRAY; static Shop Make() => new(); }")]
    [InlineData("class Shop { ARRAY; static List<Shop> All = []; }")]
    [InlineData("class Shop { ARRAY; Span<int> All => _a; static Span<int> M() { var shop = new Shop(); return shop.All; } }")]
    [InlineData("interface IShop { int[] A { get; } } class Shop : IShop { public int[] A { get; } = new int[Big]; }")]
    public async Task Where_a_buffer_would_not_compile_or_would_behave_otherwise_the_array_is_pinned_and_tracked(string source)
    {
        var code = new Code(source.Replace("ARRAY", "int[] _a = new int[Big]"));

        Assert.Equal(
            code.Text.Replace("new int[Big]", "Tiered.Tracked(GC.AllocateArray<int>(Big, pinned: true))"),
            (await code.Fix(new TieredArrayFix()))?.Text);
    }

    [Theory]
    [InlineData("class Shop { int[,] _a = new int[Big, 2]; }")]
    [InlineData("class Shop { List<int> _a = new(Big); }")]
    public async Task No_fix_is_offered_for_what_cannot_be_pinned(string source) =>
        Assert.Null(await new Code(source).Fix(new TieredArrayFix()));

    [Fact]
    public async Task An_owner_that_is_a_local_gets_a_using()
    {
        var code = new Code("""
            class Shop { int[] _a = new int[Big]; public int At(int i) => _a[i]; }
            static class Request { static int Handle() { var shop = new Shop(); return shop.At(1); } }
            """);

        Assert.Contains("{ using var shop = new Shop(); return", (await code.Fix(new TieredArrayFix()))?.Text);
    }
}
