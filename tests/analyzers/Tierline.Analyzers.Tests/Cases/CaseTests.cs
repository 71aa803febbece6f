using System.Numerics.Tensors;
using Basic.Reference.Assemblies;
using Tierline.CodeFixes;

namespace Tierline.Analyzers.Tests.Cases;

/// <summary>Code as people write it. A line that should have a warning says WANT.</summary>
public sealed class CaseTests
{
    private const string Services = """
        namespace Microsoft.Extensions.DependencyInjection;
        interface IServiceCollection { void AddSingleton<T>(Func<IServiceProvider, T> factory); }
        """;

    [Theory]
    [InlineData("Sizes", "TL0001 TL0002")]
    [InlineData("Lifetimes", "TL0003 TL0004")]
    [InlineData("Twelve", "TL0001 TL0002 TL0003 TL0004 TL0005")]
    [InlineData("ExtensionMembers", "TL0003 TL0004")]
    public async Task The_marked_lines_and_no_others_get_a_warning(string name, string rules)
    {
        Code code = Case(name) with { OtherFiles = [Services] };
        string[] lines = code.Text.Split('\n');
        Assert.Empty(Errors(code));

        IEnumerable<int> warned =
            (await code.Analyze()).Where(found => rules.Contains(found.Id)).Select(LineOf).Distinct().Order();

        Assert.Equal(lines.Where(line => line.Contains("// WANT")), warned.Select(line => lines[line]));
    }

    [Fact]
    public async Task Each_cold_site_of_a_profile_gets_one_warning_on_the_code_that_made_it()
    {
        static string Cold(string name, string type, int line) =>
            Entry.Cold(name, $", \"elementType\": \"{type}\", \"line\": {line}");
        Code code = Case("Profiled").Profiled(
            Cold("State.Create", "System.Single", 11),
            Cold("Cache..ctor", "System.Single", 19),
            Cold("Log..ctor", "System.Int32", 20),
            Cold("Grown..ctor", "System.Int32", 21),
            Cold("Blob..ctor", "System.Byte", 22),
            Cold("Prices..ctor", "System.Int32", 23),
            Cold("Pair..ctor", "System.Int32", 29),
            Entry.Hot("Pair..ctor", """, "elementType": "System.Int32", "line": 30"""));

        string[] lines = code.Text.Split('\n');
        Diagnostic[] found = [.. (await code.Analyze()).Where(one => one.Id == "TL0001").OrderBy(LineOf)];

        Assert.Equal(7, found.Length);
        Assert.All(
            found.Zip(["History =", "class Cache", "class Log", "class Grown", "class Blob", "class Prices", "_cold = new"]),
            pair => Assert.Contains(pair.Second, lines[LineOf(pair.First)]));
    }

    [Theory]
    [InlineData("FixLeaks", "int[] _bins = Tiered.Tracked(GC.AllocateArray<int>(1 << 24, pinned: true));")]
    [InlineData(
        "FixBreaksJson", "double[] Weights { get; set; } = Tiered.Tracked(GC.AllocateArray<double>(10_000_000, pinned: true));")]
    [InlineData("FixBreaksOtherTarget", "TieredBuffer<long> Slots = Tiered.Allocate<long>(1 << 24);")]
    public async Task The_fix_changes_a_type_only_where_that_is_safe(string name, string result) =>
        Assert.Contains(result, (await Case(name).Fix(new TieredArrayFix()))?.Text);

    [Fact]
    public async Task No_fix_is_offered_if_another_target_cannot_use_the_package()
    {
        Code code = Case("FixBreaksOtherTarget") with { ImportsTierline = false };

        Assert.Null(await code.Fix(new TieredArrayFix(), secondTarget: [.. Net100.References.All]));
        Assert.Contains("Tiered.Allocate", (await code.Fix(new TieredArrayFix(), secondTarget: [.. Code.References]))?.Text);
    }

    [Fact]
    public void Ordinary_uses_compile_as_they_are_or_as_the_manual_has_them()
    {
        string manual = File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "docs", "buffers.md"));
        string[] lines = Case("MissingMembers").Text.Split('\n');
        string text = string.Join('\n', lines.Where(line => !line.Contains("AsSpan2D")))
            .Replace("using CommunityToolkit.HighPerformance;", "");
        foreach ((string tried, string fits) in new[]
        {
            ("Parallel.ForEach(b.GetChunks(),", "Parallel.ForEach(b.GetMemoryChunks(1 << 20),"),
            ("Tensor.Create(b.AsMemory(), [2, 2])", "new TensorSpan<float>(b.AsSpan(), [2, 2])"),
        })
        {
            Assert.Contains(fits, manual);
            text = text.Replace(tried, fits);
        }

        Assert.Empty(Errors(
            new Code(text) { OtherReferences = [MetadataReference.CreateFromFile(typeof(TensorPrimitives).Assembly.Location)] }));
    }

    private static Code Case(string name) =>
        new(File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "Cases", $"{name}.cs.txt")));

    private static int LineOf(Diagnostic diagnostic) => diagnostic.Location.GetLineSpan().StartLinePosition.Line;

    private static IEnumerable<Diagnostic> Errors(Code code) =>
        code.Compile().GetDiagnostics().Where(diagnostic => diagnostic.Severity == DiagnosticSeverity.Error);
}
