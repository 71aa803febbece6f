namespace Tierline.Analyzers.Tests.Rules;

public sealed class LargeArrayTests
{
    private const string Doubles = """, "elementType": "System.Double" """;

    [Theory]
    [InlineData("byte[] _a = [|new byte[Big]|], _under = new byte[Big - 1];")]
    [InlineData("static double[] A { get; } = [|new double[Big / 8]|];")]
    [InlineData("int[]? _a; void M() { this._a = [|new int[Big]|]; _a ??= [|GC.AllocateUninitializedArray<int>(Big)|]; }")]
    [InlineData("int[]? _a; void M() { var made = [|new int[Big]|]; made[0] = 1; _a = made; }")]
    [InlineData("float[,] _a = [|new float[4096, 4096]|]; DayOfWeek[] _b = [|new DayOfWeek[Big / 4]|];")]
    [InlineData("struct P { public byte A; public long B; } P[] _a = [|new P[Big / 16]|], _under = new P[Big / 16 - 1];")]
    [InlineData("unsafe struct P { fixed int _a[4]; } P[] _a = [|new P[Big / 16]|], _under = new P[Big / 17];")]
    [InlineData("Guid[] _a = [|new Guid[Big / 16]|]; object _b = [|new System.Numerics.Vector4[Big / 16]|];")]
    [InlineData("(int, int)[] _a = [|new (int X, int Y)[Big / 8]|], _under = new (int X, int Y)[Big / 9];")]
    [InlineData("[StructLayout(LayoutKind.Explicit)] struct U { [FieldOffset(0)] long _a; "
        + "[FieldOffset(0)] long _b; } object _a = new U[Big / 9];")]
    [InlineData("[StructLayout(LayoutKind.Sequential, Pack = 1)] struct P { byte _a; long _b; } P[] _a = new P[Big / 10];")]
    [InlineData("string[] _a = new string[Big]; int?[] _b = new int?[Big]; int[][] _c = new int[Big][];")]
    [InlineData("int[] M(int count) { var local = new int[Big]; _a = new int[count]; return new int[Big]; } int[]? _a;")]
    [InlineData("byte[] _a = GC.AllocateArray<byte>(Big, pinned: true); int _length = new byte[Big].Length;")]
    public Task An_array_of_constant_size_is_reported_if_it_is_large_unmanaged_and_kept(string members) =>
        new Code($"class Shop {{ {members} }}").Expect("TL0001");

    [Theory]
    [InlineData("const int K = 1 << 10; static int N => K * K * 64; readonly byte[] _a = [|new byte[N]|];")]
    [InlineData("readonly int _n = Big; readonly byte[] _a; Shop() => _a = [|new byte[Math.Max(_n, 1)]|];")]
    [InlineData("readonly byte[] _a; Shop(int n = Big) => _a = [|new byte[n]|];")]
    [InlineData("readonly byte[] _a; Shop(int n) => _a = new byte[n]; Shop() [|: this(Big)|] { } static Shop Small = new(300);")]
    [InlineData("class Grid(int w, int h) { readonly float[] _a = new float[w * h]; } Grid _g = [|new(8192, 8192)|], _s = "
        + "new(800, 600);")]
    [InlineData("static int[] Make(int n) => new int[n]; int[] _a = [|Make(Big)|]; int M() => Make(Big).Length;")]
    [InlineData("HashSet<long> _a = [|new(Big)|]; Queue<int> _b = [|new(Big)|]; List<string> _c = new(Big);")]
    [InlineData("List<int> _a = []; void M() { [|_a.Capacity = Big|]; [|_a.EnsureCapacity(Big)|]; }")]
    [InlineData("List<byte[]> _a = []; void M() { for (int i = 0; i < 16; i++) _a.Add([|new byte[8 << 20]|]); }")]
    [InlineData("byte[]? _a; void M() { int n = Big; n = 1; _a = new byte[n]; }")]
    [InlineData("int _n = Big; byte[]? _a; void M(int n) { _n = n; _a = new byte[_n]; }")]
    [InlineData("byte[]? _a; void M(int n) => _a = new byte[Math.Min(n, Big)];")]
    [InlineData("int M(Stream s) { var a = new byte[Big]; using var m = new MemoryStream(a); s.CopyTo(m); return a[0]; }")]
    [InlineData("void M() { byte[] a = System.Buffers.ArrayPool<byte>.Shared.Rent(Big); "
        + "System.Buffers.ArrayPool<byte>.Shared.Return(a); }")]
    public Task Sizes_are_followed_through_variables_calls_and_collections(string members) =>
        new Code($"class Shop {{ {members} }}").Expect("TL0001");

    [Fact]
    public async Task The_size_is_a_setting()
    {
        var code = new Code("class Shop { byte[] _a = [|new byte[8 << 20]|], _b = new byte[7 << 20]; }")
        {
            Settings = [("tierline.large_allocation_size", "8MiB")],
        };

        Assert.StartsWith(
            "The array 'Shop._a' takes 8 MiB; in a TieredBuffer<byte> its cold parts could leave DRAM.",
            Assert.Single(await code.Expect("TL0001")));
    }

    [Theory]
    [InlineData(
        "tierline.large_allocation_size", "lots", "tierline.large_allocation_size is 'lots', which is ignored: write a size")]
    [InlineData("build_property.TierlineAdoptThreshold", "-1", "TierlineAdoptThreshold is '-1'")]
    [InlineData("build_property.TierlineAdopt", "yes", "TierlineAdopt is 'yes', which is ignored: write true or false")]
    public async Task A_setting_that_cannot_be_read_is_named(string key, string value, string message) =>
        Assert.StartsWith(message, Assert.Single(await new Code("") { Settings = [(key, value)] }.Analyze()).GetMessage(null));

    [Theory]
    [InlineData("64m", 64L << 20)]
    [InlineData("64 MiB", 64L << 20)]
    [InlineData("64MB", 64_000_000L)]
    [InlineData("1.5gi", 3L << 29)]
    [InlineData("4096", 4096L)]
    [InlineData("0", null)]
    [InlineData("64 XB", null)]
    public void A_size_means_what_it_means_to_the_runtime(string text, long? bytes) => Assert.Equal(bytes, Sizes.Parse(text));

    [Fact]
    public async Task A_profile_reports_what_is_large_and_cold_under_either_name()
    {
        Code code = new Code("""
            class Shop(int count)
            {
                double[] _cold = [|new double[count]|], _hot = new double[count], _dead = new double[count];
                double[] _small = new double[count], _many = new double[count];
                double[] Load() { var scratch = new double[16]; var ids = new int[count]; return [|new double[count]|]; }
                string[] Names() => new string[count];
            }
            """).Profiled(
            Entry.Cold("Shop._cold"),
            Entry.Hot("Shop._hot"),
            Entry.Of("Shop._dead", 0, 0),
            Entry.Of("Shop._small", 8, 8),
            Entry.Cold("Shop._many", """, "count": 1000"""),
            Entry.Cold("Shop.Load", Doubles),
            Entry.Cold("Shop.Names"));

        Assert.Contains("'Shop._cold' has 120 MiB of 128 MiB cold in the profile", (await code.Expect("TL0001"))[0]);
    }

    [Theory]
    [InlineData("Row", "Row")]
    [InlineData("Row", "Shop+Row")]
    [InlineData("Pair<int>", "Pair`1[System.Int32]")]
    [InlineData("(int Key, long Value)", "System.ValueTuple`2[System.Int32,System.Int64]")]
    [InlineData("nint", "System.IntPtr")]
    public Task An_element_type_is_matched_as_the_runtime_names_it(string type, string name) => new Code($$"""
        class Shop
        {
            struct Row { }
            struct Pair<T> { }
            object Load(int count) => (new byte[count], [|new {{type}}[count]|]);
        }
        """).Profiled(Entry.Cold("Shop.Load", $", \"elementType\": \"{name}\"")).Expect("TL0001");

    [Fact]
    public async Task Two_arrays_of_one_method_are_told_apart_by_line_or_else_the_method_is_named()
    {
        var code = new Code("""
            partial class Shop
            {
                public Shop(int count) =>
                    _cold = [|new double[count]|];
                double[] _cold;
            }
            """)
        { OtherFiles = ["partial class Shop { double[] Hot { get; } = new double[Environment.ProcessorCount]; }"] };

        await code.Profiled(Entry.Hot("Shop..ctor", """, "line": 1"""), Entry.Cold("Shop..ctor", """, "line": 4"""))
            .Expect("TL0001");
        await (code with { Marked = code.Text.Replace("Shop(", "[|Shop|](") }).Profiled(Entry.Cold("Shop..ctor", Doubles))
            .Expect("TL0001");
    }
}
