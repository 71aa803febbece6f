using Tierline.Analyzers.Profiles;

namespace Tierline.Analyzers.Generator;

/// <summary>Intercepts allocations, to give each its site and its hint.</summary>
[Generator(LanguageNames.CSharp)]
public sealed class SiteGenerator : IIncrementalGenerator
{
    internal const string CandidatesStep = "Candidates", ProfileStep = "Profile", SitesStep = "Sites", SourceStep = "Source";

    /// <inheritdoc/>
    public void Initialize(IncrementalGeneratorInitializationContext context)
    {
        IncrementalValueProvider<long?> adoptBytes =
            context.AnalyzerConfigOptionsProvider.Select(static (options, _) => Settings.AdoptBytes(options.GlobalOptions));
        IncrementalValueProvider<Profile> profile = context.AdditionalTextsProvider
            .Where(ProfileFile.IsProfile)
            .Collect()
            .Select(static (files, cancellation) => ProfileFile.Load(files, cancellation))
            .WithTrackingName(ProfileStep);
        IncrementalValuesProvider<Candidates> candidates = context.CompilationProvider
            .SelectMany(static (compilation, _) => compilation.SyntaxTrees)
            .Combine(adoptBytes)
            .Select(static (file, cancellation) => Candidates.Find(file.Left, file.Right, cancellation))
            .Where(static found => found is not null)
            .WithTrackingName(CandidatesStep)!;

        // A name or an attribute can be in any file, so each edit binds the candidates again. Equal results stop it there.
        IncrementalValueProvider<string?> source = candidates
            .Combine(context.CompilationProvider.Combine(profile))
            .SelectMany(static (file, cancellation) =>
                SiteReader.Read(file.Left, file.Right.Left, file.Right.Right, cancellation))
            .WithTrackingName(SitesStep)
            .Collect()
            .Select(static (sites, _) => InterceptorWriter.Write(sites))
            .WithTrackingName(SourceStep);
        context.RegisterImplementationSourceOutput(source, static (output, text) =>
        {
            if (text is not null)
            {
                output.AddSource("Tierline.Sites.g.cs", text);
            }
        });
    }
}
