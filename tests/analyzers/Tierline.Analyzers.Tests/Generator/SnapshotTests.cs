namespace Tierline.Analyzers.Tests.Generator;

/// <summary>Each snapshot has what the program printed, then the code that was generated for it.</summary>
public sealed class SnapshotTests
{
    [Fact]
    public Task Every_method() => Check(Programs.With(Programs.EveryMethod));

    [Fact]
    public Task Generic_nested_and_file_local_types() => Check(Programs.With(Programs.GenericsAndNesting));

    [Fact]
    public Task Lambdas_and_initializers() => Check(Programs.With(Programs.LambdasAndInitializers));

    [Fact]
    public Task Named_arguments_and_imports() => Check(Programs.With(Programs.ArgumentsAndImports));

    [Fact]
    public Task Odd_characters() =>
        Check(Programs.With(Programs.OddCharacters).Adopting with { Path = "/src/a \"b\" {c}\\d\u2028/Ü's $& file.cs" });

    [Fact]
    public Task Adoption() => Check(Programs.With(Programs.Adoption).Adopting);

    private static SettingsTask Check(Code code) =>
        Verify($"{string.Join('\n', code.Run())}\n\n{code.Generate().Generated}").UseDirectory("Snapshots").DisableDiff();
}
