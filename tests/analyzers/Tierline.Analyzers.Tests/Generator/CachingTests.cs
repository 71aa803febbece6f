using Microsoft.CodeAnalysis.CSharp;
using Tierline.Analyzers.Generator;

namespace Tierline.Analyzers.Tests.Generator;

public sealed class CachingTests
{
    private static readonly Code Shop = new Code("partial class Shop { void Load() => _prices = Tiered.Allocate<double>(Big); }")
    {
        OtherFiles = ["partial class Shop { TieredBuffer<double>? _prices; }", "class Unrelated { int Total() => 1; }"],
    }.Profiled(Entry.Hot("Shop._prices"));

    [Fact]
    public void An_edit_of_another_file_leaves_every_step_cached()
    {
        GeneratorRunResult result =
            RunAgain((driver, before) => (driver, Edit(before, 2, "class Unrelated { int Total() => 2; }")));

        Assert.All(
            [SiteGenerator.CandidatesStep, SiteGenerator.ProfileStep, SiteGenerator.SitesStep],
            step => Assert.Contains(
                Reasons(result.TrackedSteps[step]).Single(), new[] { Cached, IncrementalStepRunReason.Unchanged }));
        Assert.Equal([Cached], Reasons(result.TrackedSteps[SiteGenerator.SourceStep]));
        Assert.Equal([Cached], Reasons(result.TrackedOutputSteps.Values.SelectMany(steps => steps)));
    }

    [Fact]
    public void A_new_first_file_leaves_the_output_cached()
    {
        GeneratorRunResult result = RunAgain((driver, before) => (driver, before.RemoveAllSyntaxTrees()
            .AddSyntaxTrees([CSharpSyntaxTree.ParseText("class Added;", Code.Intercepting), .. before.SyntaxTrees])));

        Assert.Equal([Cached], Reasons(result.TrackedOutputSteps.Values.SelectMany(steps => steps)));
    }

    [Fact]
    public void An_attribute_added_in_another_file_is_noticed()
    {
        GeneratorRunResult result = RunAgain((driver, before) =>
            (driver, Edit(before, 1, "partial class Shop { [Tier(TierHint.AlwaysFast)] TieredBuffer<double>? _prices; }")));

        Assert.Contains("TierHint.AlwaysFast", result.GeneratedSources.Single().SourceText.ToString());
    }

    [Fact]
    public void A_new_profile_is_noticed()
    {
        GeneratorRunResult result = RunAgain((driver, before) =>
            (driver.ReplaceAdditionalTexts(Shop.Profiled(Entry.Cold("Shop._prices")).Options.AdditionalFiles), before));

        Assert.Contains("TierHint.StartCold", result.GeneratedSources.Single().SourceText.ToString());
    }

    private static IncrementalStepRunReason Cached => IncrementalStepRunReason.Cached;

    private static GeneratorRunResult RunAgain(Func<GeneratorDriver, Compilation, (GeneratorDriver, Compilation)> change)
    {
        Compilation before = Shop.Compile();
        (GeneratorDriver driver, Compilation after) = change(Shop.CreateDriver().RunGenerators(before), before);
        return driver.RunGenerators(after).GetRunResult().Results.Single();
    }

    private static Compilation Edit(Compilation compilation, int file, string text)
    {
        SyntaxTree tree = compilation.SyntaxTrees.ElementAt(file);
        return compilation.ReplaceSyntaxTree(tree, CSharpSyntaxTree.ParseText(text, Code.Intercepting, tree.FilePath));
    }

    private static IEnumerable<IncrementalStepRunReason> Reasons(IEnumerable<IncrementalGeneratorRunStep> steps) =>
        steps.SelectMany(step => step.Outputs).Select(output => output.Reason);
}
