using System.Collections.Immutable;
using System.Text;
using Basic.Reference.Assemblies;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.Diagnostics;
using Microsoft.CodeAnalysis.Text;
using Tierline.Analyzers.Generator;

namespace Tierline.Analyzers.Tests.Support;

/// <summary>A user's project: one main file, in which <c>[|</c> and <c>|]</c> mark what a rule should report.</summary>
internal sealed record Code(string Marked)
{
    public const string Prelude = """
        global using System;
        global using System.Collections.Generic;
        global using System.IO;
        global using System.Linq;
        global using System.Runtime.InteropServices;
        global using System.Threading;
        global using System.Threading.Tasks;
        global using static Probe;

        public static class Probe
        {
            public const int Big = 64 << 20;
            public static readonly List<string> Lines = new();
            public static void Say(object? line) => Lines.Add(FormattableString.Invariant($"{line}"));
            public static string Thrown(Action action)
            {
                try { action(); return "nothing"; }
                catch (Exception error) { return error.GetType().Name; }
            }
        }
        """;

    public static readonly ImmutableArray<MetadataReference> References =
        [.. Net100.References.All, MetadataReference.CreateFromFile(typeof(Tiered).Assembly.Location)];

    public static readonly ImmutableArray<DiagnosticAnalyzer> Analyzers = [new AllocationAnalyzer(), new InputAnalyzer()];

    public static readonly CSharpParseOptions Intercepting =
        new CSharpParseOptions(LanguageVersion.CSharp14).WithFeatures([new("InterceptorsNamespaces", ";Tierline.Generated")]);

    public string Path { get; init; } = "/src/Program.cs";

    public string[] OtherFiles { get; init; } = [];

    public string? Profile { get; init; }

    public (string Key, string Value)[] Settings { get; init; } = [];

    public bool ImportsTierline { get; init; } = true;

    public CSharpParseOptions ParseOptions { get; init; } = Intercepting;

    public SourceReferenceResolver? Resolver { get; init; }

    public MetadataReference[] OtherReferences { get; init; } = [];

    public string Text => Marked.Replace("[|", "").Replace("|]", "");

    public Code Adopting => this with { Settings = [.. Settings, ("build_property.TierlineAdopt", "true")] };

    public AnalyzerOptions Options => new(
        Profile is null ? [] : [new TextFile("/src/tierline.profile.json", Profile)], new FixedOptions(Settings));

    public IEnumerable<(string Path, string Text)> Files =>
    [
        (Path, Text),
        .. OtherFiles.Select((text, index) => ($"/src/Other{index}.cs", text)),
        ("/src/Prelude.cs", (ImportsTierline ? "global using Tierline;\n" : "") + Prelude),
    ];

    /// <summary>With a profile that has these entries.</summary>
    public Code Profiled(params string[] sites) =>
        this with { Profile = $$"""{ "formatVersion": 1, "sites": [{{string.Join(", ", sites)}}] }""" };

    public CSharpCompilation Compile()
    {
        SyntaxTree[] trees =
            [.. Files.Select(file =>
                CSharpSyntaxTree.ParseText(SourceText.From(file.Text, Encoding.UTF8), ParseOptions, file.Path))];
        bool isProgram = trees[0].GetCompilationUnitRoot().Members.Any(SyntaxKind.GlobalStatement);
        return CSharpCompilation.Create("Shop", trees, [.. References, .. OtherReferences], new CSharpCompilationOptions(
            isProgram ? OutputKind.ConsoleApplication : OutputKind.DynamicallyLinkedLibrary,
            allowUnsafe: true,
            checkOverflow: true,
            nullableContextOptions: NullableContextOptions.Enable,
            sourceReferenceResolver: Resolver));
    }

    public GeneratorDriver CreateDriver()
    {
        AnalyzerOptions options = Options;
        return CSharpGeneratorDriver.Create(
            [new SiteGenerator().AsSourceGenerator()],
            options.AdditionalFiles,
            ParseOptions,
            options.AnalyzerConfigOptionsProvider,
            new GeneratorDriverOptions(IncrementalGeneratorOutputKind.None, trackIncrementalGeneratorSteps: true));
    }

    /// <summary>The compilation with the generated file, and that file's text.</summary>
    public (Compilation Compilation, string? Generated) Generate()
    {
        GeneratorDriver driver =
            CreateDriver().RunGeneratorsAndUpdateCompilation(Compile(), out Compilation result, out var problems);
        Assert.Empty(problems);
        return (result, driver.GetRunResult().GeneratedTrees.SingleOrDefault()?.ToString());
    }

    public async Task<ImmutableArray<Diagnostic>> Analyze(Compilation? compilation = null)
    {
        ImmutableArray<Diagnostic> found =
            await (compilation ?? Compile()).WithAnalyzers(Analyzers, Options).GetAnalyzerDiagnosticsAsync();
        Assert.All(found, diagnostic => Assert.True(diagnostic.Id != "AD0001", diagnostic.Descriptor.Description.ToString(null)));
        return found;
    }

    /// <summary>
    /// Asserts that the code compiles, and that a rule reports the marked spans and no others. Returns the messages.
    /// </summary>
    public async Task<string[]> Expect(string rule)
    {
        CSharpCompilation compilation = Compile();
        Assert.Empty(compilation.GetDiagnostics().Where(diagnostic => diagnostic.Severity == DiagnosticSeverity.Error));
        Diagnostic[] found =
            [.. (await Analyze(compilation)).Where(one => one.Id == rule).OrderBy(one => one.Location.SourceSpan)];
        Assert.Equal(Marked, found.Reverse().Select(one => one.Location.SourceSpan)
            .Aggregate(Text, (text, span) => text.Insert(span.End, "|]").Insert(span.Start, "[|")));
        return [.. found.Select(diagnostic => diagnostic.GetMessage(null))];
    }
}
